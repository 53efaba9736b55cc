import type { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError, within } from "../core/errors.js";
import type { Seed } from "../core/random.js";
import { check, numberBetween, wholeNumber } from "../core/schema.js";
import { type Variant, VARIANTS } from "../core/types.js";
import type { Agent, ObservationOptions } from "../env/index.js";
import { checkLayout, observationKeys } from "../env/options.js";
import { batchAgent, keepToThisThread, type SeededAgent } from "../agents/agent.js";
import { seedKey } from "../agents/baselines/random-and-greedy.js";
import { mctsAgent } from "../agents/search/mcts.js";
import { MAX_SIMULATIONS } from "../agents/search/settings.js";
import { valueAsScore, withThinking } from "../agents/thinking.js";
import { backendFor } from "./backend/choose.js";
import { evaluatorOf, type NetworkEvaluator } from "./network/evaluator.js";
import { disposingOnError, needsThisThread, type Network, openNetwork } from "./network/network.js";
import { notesOf } from "./network/signature.js";
import { readModel } from "./storage/load-model.js";
import { shippedFolder } from "./storage/model-folder.js";

/** The observation options are needed only where the model does not tell: for 111 channels, unless it was trained or saved here. */
export interface NetAgentOptions extends ObservationOptions {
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
  ...observationKeys,
});

/** Judges a batch of games with one call of the model, for `searchGames` and `mctsAgent`. A model with no value gives 0. */
export function networkEvaluator(model: LayersModel, options: ObservationOptions = {}): NetworkEvaluator {
  return evaluatorOf(openNetwork(model, check(v.strictObject(observationKeys), options, "observation options")));
}

export function agentOf(
  evaluator: NetworkEvaluator,
  { seed, simulations, temperature }: v.InferOutput<typeof optionsSchema> = v.parse(optionsSchema, {}),
): SeededAgent<number | Promise<number>> {
  if (simulations > 0)
    return Object.assign(mctsAgent({ seed, simulations, evaluator, noise: temperature }), { name: "net" });
  const agent = batchAgent(
    "net",
    seed,
    (random) => (games) =>
      evaluator(games).map(({ logits }, row) => {
        // The largest logit after Gumbel noise is a sample from the softmax.
        const scores = Array.from(logits, (logit) => logit - temperature * Math.log(-Math.log(random.fraction())));
        return games[row].legalActions()[scores.indexOf(Math.max(...scores))];
      }),
  );
  return withThinking(agent, async (game, { report }) => {
    report({ line: [await agent.act(game)], depth: 1, nodes: 1, score: valueAsScore(evaluator([game])[0].value) });
  });
}

function observationPart({ history, dicePlanes, layout }: ObservationOptions): ObservationOptions {
  return { history, dicePlanes, layout };
}

export function netAgent(model: LayersModel, options: NetAgentOptions = {}): SeededAgent<number | Promise<number>> {
  const checked = check(optionsSchema, options, "options for net");
  return agentOf(networkEvaluator(model, observationPart(checked)), checked);
}

async function loadNetwork(folder: string, options: ObservationOptions, variant?: Variant): Promise<Network> {
  const model = await readModel(folder);
  return disposingOnError(model, async () => {
    const trainedFor = notesOf(model).variant;
    if (variant !== undefined && trainedFor !== undefined && variant !== trainedFor)
      throw new InputError(`The network ${folder} was trained for the variant "${trainedFor}", not "${variant}"`);
    await backendFor(model, "play");
    const network = within(folder, () => openNetwork(model, observationPart(options), variant));
    checkLayout(network.signature.observation.layout, variant ?? "standard");
    return network;
  });
}

/** The agent `net:DIR`; with no folder, the shipped network for the variant, or for whichever game it is given. */
export async function loadNetAgent(folder: string, options: object, variant?: Variant): Promise<Agent> {
  const checked = check(optionsSchema, options, "options for net");
  const networks: Network[] = [];
  for (const one of folder ? [folder] : (variant ? [variant] : VARIANTS).map(shippedFolder))
    networks.push(await loadNetwork(one, checked, variant));
  const [first, second] = networks.map(evaluatorOf);
  const byVariant: NetworkEvaluator = (games) =>
    games.flatMap((game) => (game.variant === VARIANTS[0] ? first : second)([game]));
  const agent = Object.assign(agentOf(networks.length > 1 ? byVariant : first, checked), {
    name: folder ? `net:${folder}` : "net",
    close: () => networks.forEach(({ model }) => model.dispose()),
  });
  return keepToThisThread(agent, () => networks.some(({ compiled }) => needsThisThread(compiled)));
}
