import { worthOf } from "../../../agents/alpha-beta/scores.js";
import type { AlphaBeta } from "../../../agents/alpha-beta/search.js";
import { actionsOf } from "../../../agents/alpha-beta/searching.js";
import { START_FEN } from "../../../core/fen.js";
import { Random } from "../../../core/random.js";
import { PACKED_SIZE } from "../../../encoders/packed.js";
import type { PlaneOptions } from "../../../encoders/planes.js";
import { Game } from "../../../env/index.js";
import { packPlies } from "../../../formats/game-line.js";
import { endingByRule, makeRecord } from "../../../formats/record.js";
import {
  readStandardTdGame,
  STANDARD_TD_VERSION,
  type StandardTdGame,
  type StandardTdRecord,
} from "../../../formats/standard-td-record.js";
import { TD_SCALE } from "../../../formats/td-record.js";
import type { Interrupt } from "../../../platform/abort.js";
import { type PositionHooks, withHooks } from "../../network/hooks.js";
import { searchOf } from "../../network/judge.js";
import { Positions } from "../../network/positions.js";
import type { JobNetwork } from "../../self-play/actor.js";
import type { Run } from "../algorithm.js";
import { countTargets } from "../job-supply.js";
import { examplesIn, type JobPositions, type TdJob, type TdReplay } from "./examples.js";
import type { TdConfig } from "./options.js";

// TD in standard chess: actors play by a short alpha-beta search, and the network learns the scores and the result that followed.

/** A game from the usual start begins with so many random moves, or up to three more. */
const OPENING_PLIES = 8;

async function playGame(job: TdJob, nth: number, search: AlphaBeta, interrupt?: Interrupt): Promise<StandardTdRecord> {
  const { epsilon, nodes = 1 } = job.td;
  const seed = `${job.seed}/${nth}`;
  const random = new Random(seed, "exploration");
  const fen = job.fens[nth % job.fens.length];
  const game = Game.fromFen(fen, job.rules);
  const td: StandardTdRecord["td"] = {
    version: STANDARD_TD_VERSION,
    seed,
    weights: job.weights,
    opening: 0,
    scores: [],
    explored: [],
  };
  for (
    const plies = fen === START_FEN ? OPENING_PLIES + random.below(4) : 0;
    td.opening < plies && !game.result();
    td.opening++
  )
    game.apply(random.pick(game.legalActions()));
  search.forget();
  // The search finishes the depth in which its nodes run out, unless that takes far longer.
  const limits = { softNodes: nodes, nodes: 20 * nodes + 1000, remembers: true };
  while (!game.result()) {
    if (interrupt) await interrupt.poll();
    const [{ moves, score }] = search.search(game, limits).lines;
    const explores = random.fraction() < epsilon;
    if (explores) td.explored.push(td.scores.length);
    td.scores.push(Math.round(TD_SCALE * worthOf(score)));
    game.apply(explores ? random.pick(game.legalActions()) : actionsOf(game, moves)[0]);
  }
  return { ...makeRecord(game, ["net", "net"], endingByRule(game)), td };
}

export async function playStandardJob(
  job: TdJob,
  { evaluator, planes, interrupt }: JobNetwork,
): Promise<StandardTdRecord[]> {
  const search = searchOf(evaluator, planes);
  const records: StandardTdRecord[] = [];
  while (records.length < job.games) records.push(await playGame(job, records.length, search, interrupt));
  return records;
}

/** Whether a position's planes follow from the position alone, so that it can be kept packed. */
function isPackable({ history, layout }: PlaneOptions, hooks: PositionHooks): boolean {
  return history === 1 && layout === "default" && !hooks.planes && !hooks.targets;
}

function packedPositions(played: StandardTdGame[]): JobPositions["addRow"] {
  const packed = new Uint8Array(PACKED_SIZE * countTargets(played));
  let row = 0;
  for (const { game, plies } of played) row = packPlies(game, plies, packed, row);
  return (to, wanted) => to.addPacked(packed, wanted);
}

/** Observes the positions by taking each game back. */
function observedPositions(
  played: StandardTdGame[],
  observation: PlaneOptions,
  hooks: PositionHooks,
): JobPositions["addRow"] {
  const positions = new Positions(observation, countTargets(played));
  const games: Game[] = [];
  for (const { game, record, plies } of played) {
    let at = record.steps.length;
    for (const ply of plies) {
      for (; at > ply; at--) game.undo();
      positions.addAfterstate(game);
      if (hooks.planes ?? hooks.targets) games.push(game.clone());
    }
  }
  const batch = withHooks(positions.view(), hooks, (row) => games[row]);
  return (to, row) => to.addRow(batch, row);
}

export function replayOfStandard({ config, learner, hooks, progress }: Run<TdConfig>): TdReplay<StandardTdGame> {
  const { epsilon, nodes } = config;
  const { observation } = learner.network;
  return {
    settings: { version: 3, td: { epsilon, depth: 1, nodes } },
    compresses: true,
    read: readStandardTdGame,
    window: () => config.replayShare * progress.step,
    examplesOf: (games) =>
      examplesIn({
        values: Float32Array.from(
          games.flatMap(({ targets }) => targets),
          (target) => 2 * target - 1,
        ),
        addRow: isPackable(observation, hooks) ? packedPositions(games) : observedPositions(games, observation, hooks),
      }),
  };
}
