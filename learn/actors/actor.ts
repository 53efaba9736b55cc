// The one actor: it runs on a worker thread, whichever queue brought the job.
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { ChessEnv } from "../../env/index.js";
import { endingByRule, makeRecord } from "../../formats/record.js";
import { SCALE, SEARCH_VERSION, type SelfPlayRecord } from "../../formats/self-play-record.js";
import type { SearchResult } from "../../agents/search/search.js";
import { type Evaluator, Searcher } from "../../agents/search/searcher.js";
import { searchSettings } from "../../agents/search/settings.js";
import { ensureBackend } from "../backend/choose.js";
import { evaluatorOf } from "../network/evaluator.js";
import { openNetwork } from "../network/network.js";
import { deserializeModel } from "../storage/model-files.js";
import type { Job, Task } from "./job.js";
import { servedEvaluator, type ServedNetwork } from "./served-network.js";

/** Moves with less of the policy than this, in thousandths, are left out of the record. */
const SMALLEST_SHARE = 2;

interface Seat {
  env: ChessEnv;
  search: SelfPlayRecord["search"];
}

function openSeat(job: Job, nth: number): Seat {
  const seed = `${job.seed}/${nth}`;
  const env = new ChessEnv({ ...job.rules, chance: "auto", illegal: "throw" });
  env.reset({ seed, fen: job.fens[nth % job.fens.length] });
  return { env, search: { version: SEARCH_VERSION, seed, weights: job.weights, targets: [] } };
}

/** Plays any forced moves, and returns whether a choice is due. */
function reachChoice({ env }: Seat): boolean {
  for (;;) {
    const legal = env.legalActions();
    if (legal.length !== 1) return legal.length > 1;
    env.step(legal[0]);
  }
}

function playSearched({ env, search }: Seat, { action, value, policy }: SearchResult): void {
  const legal = env.legalActions();
  const pairs = policy.flatMap((share, index) =>
    SCALE * share >= SMALLEST_SHARE ? [legal[index], Math.round(SCALE * share)] : [],
  );
  search.targets.push([Math.round(SCALE * value), ...pairs]);
  env.step(action);
}

export type ActorTask = Task | { job: Job; served: ServedNetwork };

let loaded: { weights: string; model: LayersModel } | null = null;

async function evaluatorFor(task: ActorTask): Promise<Evaluator> {
  if ("served" in task) return servedEvaluator(task.served);
  await ensureBackend();
  if (loaded?.weights !== task.job.weights) {
    const next = await deserializeModel(task.model);
    loaded?.model.dispose();
    loaded = { weights: task.job.weights, model: next };
  }
  return evaluatorOf(openNetwork(loaded.model));
}

/** Plays a job's games side by side, so that each call of the network judges a leaf from every one. */
export default async function playJob(task: ActorTask): Promise<SelfPlayRecord[]> {
  const { job } = task;
  const searcher = new Searcher(searchSettings({ simulations: job.simulations, noise: 1 }), await evaluatorFor(task));
  const seats = Array.from({ length: job.games }, (_, nth) => openSeat(job, nth));
  for (let playing = seats, round = 0; (playing = playing.filter(reachChoice)).length > 0; round++) {
    const games = playing.map(({ env }) => env.game());
    const results = await searcher.search(games, `${job.seed}/search/${round}`);
    playing.forEach((seat, index) => playSearched(seat, results[index]));
  }
  return seats.map(({ env, search }) => {
    const game = env.game();
    return { ...makeRecord(game, ["net", "net"], endingByRule(game)), search };
  });
}
