// The one actor: it runs on a worker thread, whichever queue brought the job.
import { postingErrors } from "../../platform/pool-errors.js";
import type { GameRecord } from "../../formats/record.js";
import type { Job, Task } from "./job.js";
import { type JobNetwork, openJobNetwork } from "./job-network.js";
import { playJob } from "./play-job.js";
import { playWithSearch } from "./self-play.js";
import { servedEvaluator, type ServedNetwork } from "./served-network.js";

/** The `module` comes from the program that runs the actors, and never from a job. */
export type ActorTask = (Task & { module?: string }) | { job: Job; served: ServedNetwork };

let loaded: (JobNetwork & { weights: string }) | null = null;

async function act(task: ActorTask): Promise<GameRecord[]> {
  const { job } = task;
  if ("served" in task) return playWithSearch(job, servedEvaluator(task.served));
  if (loaded?.weights !== job.weights) {
    const next = await openJobNetwork(task, { module: task.module });
    loaded?.network.model.dispose();
    loaded = { ...next, weights: job.weights };
  }
  return playJob(job, loaded);
}

export default postingErrors(act);
