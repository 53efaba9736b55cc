// The one actor: it runs on a worker thread, whichever queue brought the job.
import type { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { Random } from "../../core/random.js";
import { Game } from "../../env/game/game.js";
import { SeededGame } from "../../env/game/seeded-game.js";
import { endingByRule, makeRecord } from "../../formats/record.js";
import { forcedAction } from "../../agents/agent.js";
import { runSearches, startSearch } from "../../agents/search/mcts.js";
import type { SearchResult } from "../../agents/search/search.js";
import { settingKeys } from "../../agents/search/settings.js";
import { ensureBackend } from "../backend/choose.js";
import { networkEvaluator } from "../net-agent.js";
import { deserializeModel } from "../networks/model-files.js";
import type { Job, Task } from "./job.js";
import { SCALE, SEARCH_VERSION, type SelfPlayRecord } from "./self-play-record.js";

/** Moves with less of the policy than this, in thousandths, are left out of the record. */
const SMALLEST_SHARE = 2;

interface Seat {
  game: Game;
  seeded: SeededGame;
  random: Random;
  search: SelfPlayRecord["search"];
}

function openSeat(job: Job, nth: number): Seat {
  const seed = `${job.seed}/${nth}`;
  const game = Game.fromFen(job.fens[nth % job.fens.length], job.rules);
  const seeded = SeededGame.automatic(game.play, seed);
  seeded.begin();
  return {
    game,
    seeded,
    random: new Random(seed, "search"),
    search: { version: SEARCH_VERSION, seed, weights: job.weights, targets: [] },
  };
}

/** Plays any forced moves, and returns whether a choice is due. */
function reachChoice({ game, seeded }: Seat): boolean {
  while (!game.result()) {
    const forced = forcedAction(game);
    if (forced === undefined) return true;
    seeded.act(forced);
  }
  return false;
}

function playSearched({ game, seeded, search }: Seat, { action, value, policy }: SearchResult): void {
  const legal = game.legalActions();
  const pairs = policy.flatMap((share, index) =>
    SCALE * share >= SMALLEST_SHARE ? [legal[index], Math.round(SCALE * share)] : [],
  );
  search.targets.push([Math.round(SCALE * value), ...pairs]);
  seeded.act(action ?? legal[0]);
}

let loaded: { weights: string; model: LayersModel } | null = null;

/** Plays a job's games side by side, so that each call of the network judges a leaf from every one. */
export default async function playJob({ job, model }: Task): Promise<SelfPlayRecord[]> {
  await ensureBackend("wasm");
  if (loaded?.weights !== job.weights) {
    const next = await deserializeModel(model);
    loaded?.model.dispose();
    loaded = { weights: job.weights, model: next };
  }
  const evaluator = networkEvaluator(loaded.model);
  const settings = v.parse(v.object(settingKeys), { simulations: job.simulations, noise: 1 });
  const seats = Array.from({ length: job.games }, (_, nth) => openSeat(job, nth));
  for (let playing = seats; (playing = playing.filter(reachChoice)).length > 0;) {
    const results = await runSearches(
      playing.map(({ game, random }) => startSearch(game, settings, random)),
      evaluator,
    );
    playing.forEach((seat, index) => playSearched(seat, results[index]));
  }
  return seats.map(({ game: { play }, search }) => ({
    ...makeRecord(play, ["net", "net"], endingByRule(play.state)),
    search,
  }));
}
