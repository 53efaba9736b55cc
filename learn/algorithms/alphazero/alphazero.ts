// AlphaZero: actors play with search, and the network learns the search's choices and values from a replay buffer.
import { ChessEnv, ReplayBuffer } from "../../../env/index.js";
import { gameBeforeMove, type GameLine, lineOf } from "../../../formats/game-line.js";
import { endingByRule, makeRecord } from "../../../formats/record.js";
import {
  readSearchedGame,
  SCALE,
  SEARCH_VERSION,
  type SearchedGame,
  type SearchTarget,
  type SelfPlayRecord,
  spreadPolicies,
} from "../../../formats/self-play-record.js";
import type { SearchResult } from "../../../agents/search/search.js";
import { Searcher } from "../../../agents/search/searcher.js";
import { pickTuning, searchSettings, type SearchTuning } from "../../../agents/search/settings.js";
import { overGames } from "../../network/evaluator.js";
import { withHooks } from "../../network/hooks.js";
import type { Actor, Job } from "../../self-play/job.js";
import type { Iteration, Run, Trainer } from "../algorithm.js";
import { batchNeed } from "../memory.js";
import { startReplayLoop } from "../replay.js";
import { SUPERVISED_STEP } from "../supervised.js";
import { type AlphaZeroConfig, SELF_PLAY_TUNING } from "./options.js";

/** What one position of the replay buffer keeps on JavaScript's heap, with a sixth to spare. */
const HEAP_BYTES_FOR_POSITION = { dice: 360, standard: 700 };

/** More than the moves of the longest game that a run can play. */
const LONGEST_GAME = 20_000;

/** `search` has those of the search's other settings that are not the usual ones. */
type SearchJob = Job & { simulations: number; search?: Partial<SearchTuning> };

/** Moves with less of the policy than this, in thousandths, are left out of the record. */
const SMALLEST_SHARE = 2;

interface Playing {
  env: ChessEnv;
  search: SelfPlayRecord["search"];
}

function startGame(job: Job, nth: number): Playing {
  const seed = `${job.seed}/${nth}`;
  const env = new ChessEnv({ ...job.rules, chance: "auto", illegal: "throw" });
  env.reset({ seed, fen: job.fens[nth % job.fens.length] });
  return { env, search: { version: SEARCH_VERSION, seed, weights: job.weights, targets: [] } };
}

/** Plays any forced moves, and returns whether a choice is due. */
function reachChoice({ env }: Playing): boolean {
  for (;;) {
    const legal = env.legalActions();
    if (legal.length !== 1) return legal.length > 1;
    env.step(legal[0]);
  }
}

function playSearched({ env, search }: Playing, { action, value, policy }: SearchResult): void {
  const legal = env.legalActions();
  const pairs = policy.flatMap((share, index) =>
    SCALE * share >= SMALLEST_SHARE ? [legal[index], Math.round(SCALE * share)] : [],
  );
  search.targets.push([Math.round(SCALE * value), ...pairs]);
  env.step(action);
}

/** Plays a job's games side by side, so that each call of the network judges a leaf from every one. */
async function playJob(job: SearchJob, { evaluator, planes, interrupt }: Actor): Promise<SelfPlayRecord[]> {
  const evaluate = overGames(evaluator, planes);
  const searcher = new Searcher(
    searchSettings({ ...SELF_PLAY_TUNING, ...job.search, simulations: job.simulations }),
    interrupt ? (games) => interrupt.poll().then(() => evaluate(games)) : evaluate,
  );
  const all = Array.from({ length: job.games }, (_, nth) => startGame(job, nth));
  for (let playing = all, round = 0; (playing = playing.filter(reachChoice)).length > 0; round++) {
    const games = playing.map(({ env }) => env.game());
    const results = await searcher.search(games, `${job.seed}/search/${round}`);
    playing.forEach((one, index) => playSearched(one, results[index]));
  }
  return all.map(({ env, search }) => {
    const game = env.game();
    return { ...makeRecord(game, ["net", "net"], endingByRule(game)), search };
  });
}

/** A searched position: its id in a `ReplayBuffer`, its target, and its game where hooks need that. */
interface Example {
  id: number;
  target: SearchTarget;
  line: GameLine | undefined;
}

function start(run: Run<AlphaZeroConfig>): Promise<AsyncGenerator<Iteration>> {
  const { config, hooks } = run;
  const { observation } = run.learner.network;
  // Forced moves take room in the buffer and have no target.
  const buffer = new ReplayBuffer({ capacity: Math.ceil(1.2 * config.replaySize) + LONGEST_GAME, seed: 0 });
  const unusual = Object.entries(pickTuning(config)).filter(
    ([key, value]) => value !== SELF_PLAY_TUNING[key as keyof SearchTuning],
  );
  return startReplayLoop<SearchedGame, Example>(run, {
    settings: {
      version: 1,
      simulations: config.simulations,
      ...(unusual.length > 0 && { version: 2, search: Object.fromEntries(unusual) }),
    },
    jobsForWeights: 1,
    read: readSearchedGame,
    seedOf: ({ record }) => record.search.seed,
    examplesOf: (games) =>
      games.flatMap(({ game, targets }) => {
        const first = buffer.add(game);
        const line = (hooks.planes ?? hooks.targets) && lineOf(game);
        // A copy of a list has no spare room.
        return targets.map((target) => ({
          id: first + target.move,
          target: { ...target, policy: target.policy.slice() },
          line,
        }));
      }),
    isLost: ({ id }) => id < buffer.oldestId,
    targetsOf(examples) {
      const ids = examples.map(({ id }) => id);
      const positions = buffer.observe(ids, { ...observation, dtype: "uint8" });
      const targets = examples.map(({ target }) => target);
      return {
        positions: withHooks(positions, hooks, (row) =>
          gameBeforeMove(examples[row].line as GameLine, targets[row].move),
        ),
        policies: spreadPolicies(targets, positions.legal, observation.layout),
        values: Float64Array.from(targets, ({ value }) => value),
        draws: targets.map(({ outcome }) => +(outcome === 0)),
      };
    },
  });
}

export const trainer: Trainer<AlphaZeroConfig> = {
  trainsLayers: true,
  threadTasks: [SUPERVISED_STEP],
  playJob,
  memoryNeeds: (config, positionBytes) => [
    batchNeed(config, positionBytes),
    {
      settings: `replaySize ${config.replaySize}`,
      of: "heap",
      bytes: config.replaySize * HEAP_BYTES_FOR_POSITION[config.variant],
    },
  ],
  open: () => ({ start }),
};
