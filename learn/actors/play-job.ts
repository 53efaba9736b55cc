import type { GameRecord } from "../../formats/record.js";
import { evaluatorOf } from "../network/evaluator.js";
import type { Interrupt } from "../network/interrupt.js";
import { judgeOf } from "../network/judge.js";
import type { JobNetwork } from "./job-network.js";
import type { Job } from "./job.js";
import { playWithSearch } from "./self-play.js";
import { playTdGame } from "./td-play.js";

/** The games of a job of either kind. On the main thread they must listen for an `interrupt`. */
export async function playJob(job: Job, { network, planes }: JobNetwork, interrupt?: Interrupt): Promise<GameRecord[]> {
  if (!job.td) {
    const evaluator = evaluatorOf(network, planes);
    return playWithSearch(job, interrupt ? (games) => interrupt.listen().then(() => evaluator(games)) : evaluator);
  }
  const [judge, records] = [judgeOf(network, planes), [] as GameRecord[]];
  while (records.length < job.games) records.push(await playTdGame(job, records.length, judge, interrupt));
  return records;
}
