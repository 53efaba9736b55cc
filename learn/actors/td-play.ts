// The games of one job of `td`.
import { drawRoll, THROW_COUNT } from "../../core/dice.js";
import { Random } from "../../core/random.js";
import { OUTCOME_ACTIONS } from "../../encoders/actions.js";
import { Game } from "../../env/index.js";
import { endingByRule, makeRecord } from "../../formats/record.js";
import { TD_SCALE, TD_VERSION, type TdRecord } from "../../formats/td-record.js";
import { bestTurns, deepen, type Filter } from "../../agents/afterstates/best-turns.js";
import type { Judge } from "../../agents/afterstates/judge.js";
import type { Interrupt } from "../network/interrupt.js";
import type { Job } from "./job.js";

/** An exploring turn is drawn evenly from these. */
const EXPLORED: Filter = { count: 8, margin: 1 };

export async function playTdGame(job: Job, nth: number, judge: Judge, interrupt?: Interrupt): Promise<TdRecord> {
  const seed = `${job.seed}/${nth}`;
  const [dice, random] = [new Random(seed, "dice"), new Random(seed, "exploration")];
  const game = Game.fromFen(job.fens[nth % job.fens.length], job.rules);
  const td: TdRecord["td"] = { version: TD_VERSION, seed, weights: job.weights, throws: [], scores: [], explored: [] };
  if (job.td?.depth === 2) td.deeper = [];
  while (!game.result()) {
    if (interrupt) await interrupt.listen();
    if (game.isChanceNode()) game.apply(OUTCOME_ACTIONS[drawRoll(dice)]);
    const explores = random.fraction() < (job.td?.epsilon ?? 0);
    const turns = bestTurns(game, judge, 1, explores ? EXPLORED : undefined);
    const [best, played] = [turns[0], random.pick(turns)];
    const deeper = td.deeper && deepen(game, judge, played);
    for (const action of played.actions) game.apply(action);
    if (game.result()?.reason === "king-capture") break;
    if (deeper) td.deeper?.push(Math.round(TD_SCALE * deeper.ifSafe));
    if (played !== best) td.explored.push(td.scores.length);
    td.throws.push(Math.round(THROW_COUNT * best.risk));
    td.scores.push(Math.round(TD_SCALE * best.ifSafe));
  }
  return { ...makeRecord(game, ["net", "net"], endingByRule(game)), td };
}
