import type { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError, within } from "../core/errors.js";
import type { Seed } from "../core/random.js";
import { check, numberBetween, pathSchema, wholeNumber } from "../core/schema.js";
import { type Variant, VARIANTS } from "../core/types.js";
import type { Agent } from "../env/index.js";
import { checkLayout } from "../env/options.js";
import { batchAgent, keepToThisThread, type SeededAgent } from "../agents/agent.js";
import { seedKey } from "../agents/baselines/random-and-greedy.js";
import { mctsAgent } from "../agents/search/mcts.js";
import { MAX_SIMULATIONS, pickTuning, type SearchTuning, tuningKeys } from "../agents/search/settings.js";
import { valueAsScore, withThinking } from "../agents/thinking.js";
import { backendFor } from "./backend/choose.js";
import { loadExperiment } from "./experiment/module.js";
import { withClassesOf } from "./experiment/own-model.js";
import { evaluatorOf, forAnyGame, type NetworkEvaluator } from "./network/evaluator.js";
import { disposingOnError, needsThisThread, type Network, openNetwork } from "./network/network.js";
import { inputKeys, type InputOptions, readInputs } from "./network/reading.js";
import { notesOf } from "./network/signature.js";
import { readModel } from "./storage/load-model.js";
import { findStep, shippedFolder } from "./storage/model-folder.js";

/** With `simulations` it takes the search's other settings too, and `noise` is then by default the `temperature`. */
export interface NetAgentOptions extends InputOptions, Partial<SearchTuning> {
  seed?: Seed;
  /** Of tree search, for each move. Default 0: the network alone. */
  simulations?: number;
  /** 0, the default, plays the likeliest move, and 1 samples from the policy. */
  temperature?: number;
}

const optionsSchema = v.strictObject({
  ...seedKey,
  simulations: v.optional(wholeNumber(0, MAX_SIMULATIONS)),
  temperature: v.optional(numberBetween(0, 100)),
  ...v.partial(v.object(tuningKeys)).entries,
  ...inputKeys,
});
const namedSchema = v.strictObject({
  ...optionsSchema.entries,
  experiment: v.optional(pathSchema),
  step: v.optional(wholeNumber(0)),
});

function open(
  model: LayersModel,
  options: InputOptions,
  variant?: Variant,
): { network: Network; evaluator: NetworkEvaluator } {
  const { signature, planes } = readInputs(model, options, variant);
  const network = openNetwork(model, signature);
  return { network, evaluator: evaluatorOf(network, planes) };
}

/**
 * Judges a batch of games with one call of the model, for `searchGames` and `mctsAgent`. Before a roll, the value is the
 * mean over the 56 rolls. A model with no value gives 0.
 */
export function networkEvaluator(model: LayersModel, options: InputOptions = {}): NetworkEvaluator {
  return forAnyGame(open(model, check(v.strictObject(inputKeys), options, "observation options")).evaluator);
}

export function agentOf(
  evaluator: NetworkEvaluator,
  options: NetAgentOptions = {},
): SeededAgent<number | Promise<number>> {
  const { seed = 0, simulations = 0, temperature = 0 } = options;
  if (simulations > 0) {
    const searching = mctsAgent({ noise: temperature, ...pickTuning(options), seed, simulations, evaluator });
    return Object.assign(searching, { name: "net" });
  }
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

/** An agent that plays a model's likeliest move, or searches with it. It follows later changes to the model's weights. */
export function netAgent(model: LayersModel, options: NetAgentOptions = {}): SeededAgent<number | Promise<number>> {
  const checked = check(optionsSchema, options, "options for net");
  return agentOf(open(model, checked).evaluator, checked);
}

async function loadNetwork(
  folder: string,
  options: v.InferOutput<typeof namedSchema>,
  variant?: Variant,
): Promise<ReturnType<typeof open>> {
  const experiment = options.experiment === undefined ? {} : await loadExperiment(options.experiment);
  const path = options.step === undefined ? folder : await findStep(folder, options.step);
  const model = await withClassesOf(experiment.model, () => readModel(path));
  return disposingOnError(model, async () => {
    const trainedFor = notesOf(model).variant;
    if (variant !== undefined && trainedFor !== undefined && variant !== trainedFor)
      throw new InputError(`The network ${folder} was trained for the variant "${trainedFor}", not "${variant}"`);
    await backendFor(model, "play");
    const opened = within(folder, () => open(model, { ...options, planes: experiment.planes }, variant));
    checkLayout(opened.network.signature.observation.layout, variant ?? "standard");
    return opened;
  });
}

/** The agent `net:DIR`; with no folder, the shipped network for the variant, or for whichever game it is given. */
export async function loadNetAgent(folder: string, options: object, variant?: Variant): Promise<Agent> {
  const checked = check(namedSchema, options, "options for net");
  const opened: ReturnType<typeof open>[] = [];
  for (const one of folder ? [folder] : (variant ? [variant] : VARIANTS).map(shippedFolder))
    opened.push(await loadNetwork(one, checked, variant));
  const [first, second] = opened.map(({ evaluator }) => evaluator);
  const byVariant: NetworkEvaluator = (games) =>
    games.flatMap((game) => (game.variant === VARIANTS[0] ? first : second)([game]));
  const agent = Object.assign(agentOf(opened.length > 1 ? byVariant : first, checked), {
    name: folder ? `net:${folder}` : "net",
    close: () => opened.forEach(({ network }) => network.model.dispose()),
  });
  const hasModule = checked.experiment !== undefined;
  return keepToThisThread(agent, () => opened.some(({ network }) => needsThisThread(network.compiled, hasModule)));
}
