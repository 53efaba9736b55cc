// TD in Dice Chess, as in backgammon: actors play the turn that is worth most, and the network learns what followed.
import { bestTurns, deepen, type Filter } from "../../../agents/afterstates/best-turns.js";
import type { Judge } from "../../../agents/afterstates/judge.js";
import { drawRoll, THROW_COUNT } from "../../../core/dice.js";
import { Random } from "../../../core/random.js";
import { OUTCOME_ACTIONS } from "../../../encoders/actions.js";
import type { PlaneOptions } from "../../../encoders/planes.js";
import { Game } from "../../../env/index.js";
import { endingByRule, makeRecord } from "../../../formats/record.js";
import { readTdGame, TD_SCALE, TD_VERSION, type TdGame, type TdRecord } from "../../../formats/td-record.js";
import type { Interrupt } from "../../../platform/abort.js";
import { type PositionHooks, withHooks } from "../../network/hooks.js";
import { judgeOf } from "../../network/judge.js";
import { Positions } from "../../network/positions.js";
import type { JobNetwork } from "../../self-play/actor.js";
import type { Run } from "../algorithm.js";
import { countTargets } from "../job-supply.js";
import { type Example, examplesIn, type TdJob, type TdReplay } from "./examples.js";
import type { TdConfig } from "./options.js";

/** An exploring turn is drawn evenly from these. */
const EXPLORED: Filter = { count: 8, margin: 1 };

async function playGame(job: TdJob, nth: number, judge: Judge, interrupt?: Interrupt): Promise<TdRecord> {
  const seed = `${job.seed}/${nth}`;
  const dice = new Random(seed, "dice");
  const random = new Random(seed, "exploration");
  const game = Game.fromFen(job.fens[nth % job.fens.length], job.rules);
  const td: TdRecord["td"] = { version: TD_VERSION, seed, weights: job.weights, throws: [], scores: [], explored: [] };
  const deeper: number[] = [];
  while (!game.result()) {
    if (interrupt) await interrupt.poll();
    if (game.isChanceNode()) game.apply(OUTCOME_ACTIONS[drawRoll(dice)]);
    const turns = bestTurns(game, judge, 1, random.fraction() < job.td.epsilon ? EXPLORED : undefined);
    const [best] = turns;
    const played = random.pick(turns);
    const { ifSafe } = job.td.depth === 2 ? deepen(game, judge, played) : played;
    for (const action of played.actions) game.apply(action);
    if (game.result()?.reason === "king-capture") break;
    if (played !== best) td.explored.push(td.scores.length);
    td.throws.push(Math.round(THROW_COUNT * best.risk));
    td.scores.push(Math.round(TD_SCALE * best.ifSafe));
    deeper.push(Math.round(TD_SCALE * ifSafe));
  }
  return { ...makeRecord(game, ["net", "net"], endingByRule(game)), td: job.td.depth === 2 ? { ...td, deeper } : td };
}

export async function playDiceJob(job: TdJob, { evaluator, planes, interrupt }: JobNetwork): Promise<TdRecord[]> {
  const judge = judgeOf(evaluator, planes);
  const records: TdRecord[] = [];
  while (records.length < job.games) records.push(await playGame(job, records.length, judge, interrupt));
  return records;
}

/** Observes the afterstates by taking each game back to its start. */
function examplesOf(played: TdGame[], observation: PlaneOptions, hooks: PositionHooks): Example[] {
  const positions = new Positions(observation, countTargets(played));
  const values: number[] = [];
  const games: Game[] = [];
  for (const { game, targets } of played) {
    const backToRoll = (): void => {
      do game.undo();
      while (!game.isChanceNode());
    };
    if (targets.length > 0 && game.result()?.reason === "king-capture") backToRoll();
    for (let turn = targets.length - 1; turn >= 0; turn--) {
      backToRoll();
      positions.addAfterstate(game);
      values.push(1 - 2 * targets[turn]);
      if (hooks.planes ?? hooks.targets) games.push(game.clone());
    }
  }
  const batch = withHooks(positions.view(), hooks, (row) => games[row]);
  return examplesIn({ values, addRow: (to, row) => to.addRow(batch, row) });
}

export function replayOfDice({ config: { epsilon, depth }, learner, hooks }: Run<TdConfig>): TdReplay<TdGame> {
  return {
    // Workers of earlier releases refuse a job without `simulations`, though they don't read it in this one.
    settings: { version: 2, simulations: 32, td: { epsilon, depth } },
    read: readTdGame,
    examplesOf: (games) => examplesOf(games, learner.network.observation, hooks),
  };
}
