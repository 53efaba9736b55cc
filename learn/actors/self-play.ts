// The games of one job of AlphaZero's.
import { ChessEnv } from "../../env/index.js";
import { endingByRule, makeRecord } from "../../formats/record.js";
import { SCALE, SEARCH_VERSION, type SelfPlayRecord } from "../../formats/self-play-record.js";
import type { SearchResult } from "../../agents/search/search.js";
import { type Evaluator, Searcher } from "../../agents/search/searcher.js";
import { searchSettings } from "../../agents/search/settings.js";
import { SELF_PLAY_TUNING } from "../run/config.js";
import type { Job } from "./job.js";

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
export async function playWithSearch(job: Job, evaluator: Evaluator): Promise<SelfPlayRecord[]> {
  const searcher = new Searcher(
    searchSettings({ ...SELF_PLAY_TUNING, ...job.search, simulations: job.simulations }),
    evaluator,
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
