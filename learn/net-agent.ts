import type { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError } from "../core/errors.js";
import type { Seed } from "../core/random.js";
import { check, numberBetween, wholeNumber } from "../core/schema.js";
import type { Variant } from "../core/types.js";
import { packageFile } from "../platform/package-files.js";
import { type Agent, Game } from "../env/index.js";
import { batchAgent, type SeededAgent } from "../agents/agent.js";
import { seedKey } from "../agents/baselines/random-and-greedy.js";
import { mctsAgent } from "../agents/search/mcts.js";
import type { Evaluation } from "../agents/search/search.js";
import { MAX_SIMULATIONS } from "../agents/search/settings.js";
import { ensureBackend } from "./backend/choose.js";
import { loadCheckpoint } from "./checkpoints.js";
import { Network } from "./networks/network.js";
import { Positions } from "./networks/positions.js";

export interface NetAgentOptions {
  seed?: Seed;
  /** Of tree search, for each move. Default 0: the network alone. */
  simulations?: number;
  /** 0, the default, plays the likeliest move, and 1 samples from the policy. */
  temperature?: number;
}

const optionsSchema = v.strictObject({
  ...seedKey,
  simulations: v.optional(wholeNumber(0, MAX_SIMULATIONS), 0),
  temperature: v.optional(numberBetween(0, 100), 0),
});

const batchSchema = v.array(
  v.custom<Game>((input) => input instanceof Game, "a Game"),
  "an array of games",
);

/** Judges a batch of games with one call of the model, for `searchGames` and `mctsAgent`. */
export function networkEvaluator(model: LayersModel): (games: Game[]) => Required<Evaluation>[] {
  const network = new Network(model);
  const positions = new Positions(network.observation);
  return (games) => {
    positions.clear();
    for (const game of check(batchSchema, games, "games")) positions.addGame(game);
    if (games.length === 0) return [];
    const batch = positions.view();
    const { starts } = batch.legal;
    const { logProbabilities, values } = network.predict(batch);
    return games.map((_, row) => ({
      value: Math.max(-1, Math.min(1, values[row])),
      logits: logProbabilities.subarray(starts[row], starts[row + 1]),
    }));
  };
}

export function netAgent(model: LayersModel, options: NetAgentOptions = {}): SeededAgent<number | Promise<number>> {
  const { seed, simulations, temperature } = check(optionsSchema, options, "options for net");
  const evaluator = networkEvaluator(model);
  if (simulations > 0)
    return Object.assign(mctsAgent({ seed, simulations, evaluator, noise: temperature }), { name: "net" });
  return batchAgent("net", seed, (games, random) =>
    evaluator(games).map(({ logits }, row) => {
      // The largest logit after Gumbel noise is a sample from the softmax.
      const scores = Array.from(logits, (logit) => logit - temperature * Math.log(-Math.log(random.fraction())));
      return games[row].legalActions()[scores.indexOf(Math.max(...scores))];
    }),
  );
}

/** The agent `net:DIR`; with no folder, the network that ships in the package. */
export async function loadNetAgent(folder: string, options: object, variant?: Variant): Promise<Agent> {
  const checked = check(optionsSchema, options, "options for net");
  // Worker threads can't use the native back end, and a match must not depend on its workers.
  await ensureBackend("wasm");
  const { network, manifest } = await loadCheckpoint(folder || packageFile("models/net"));
  const close = (): void => void network.model.dispose();
  if (variant === undefined || variant === manifest.variant)
    return Object.assign(netAgent(network.model, checked), { name: folder ? `net:${folder}` : "net", close });
  close();
  throw new InputError(
    `The network ${folder || "net"} was trained for the variant "${manifest.variant}", not "${variant}"`,
  );
}
