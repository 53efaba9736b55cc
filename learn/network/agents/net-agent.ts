import type { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { judgeByValues } from "../../../agents/afterstates/action-values.js";
import { MAX_DEPTH } from "../../../agents/afterstates/best-turns.js";
import { judgeByRolls, type MoveJudge, withJudge } from "../../../agents/afterstates/judge.js";
import { turnAgent } from "../../../agents/afterstates/turn-agent.js";
import { batchAgent, keepToThisThread, type SeededAgent } from "../../../agents/agent.js";
import { budgetKeys, type SearchBudget } from "../../../agents/alpha-beta/searching.js";
import { seedKey } from "../../../agents/baselines/random-and-greedy.js";
import { madeOf, Readable } from "../../../agents/contents.js";
import type { NetLoader, Shipped } from "../../../agents/net-loader.js";
import { mctsAgent, searchGames } from "../../../agents/search/mcts.js";
import type { Evaluation } from "../../../agents/search/search.js";
import { MAX_SIMULATIONS, pickTuning, type SearchTuning, tuningKeys } from "../../../agents/search/settings.js";
import { valueAsScore, withThinking } from "../../../agents/thinking.js";
import { InputError, within } from "../../../core/errors.js";
import type { Seed } from "../../../core/random.js";
import { check, numberBetween, pathSchema, wholeNumber } from "../../../core/schema.js";
import { type Variant, VARIANTS } from "../../../core/types.js";
import { checkLayout } from "../../../env/options.js";
import { fingerprintOfModule } from "../../../platform/fingerprint.js";
import { notesOf } from "../../compile/signature.js";
import { type EvaluateGames, forAnyGame, type NetworkEvaluator } from "../evaluator.js";
import { loadExperiment, withClassesOf } from "../experiment.js";
import type { NumbersHook } from "../hooks.js";
import { inputKeys, type InputOptions, readInputs } from "../inputs.js";
import { evaluatorOf, judgeOf, searchingOf } from "../judge.js";
import { disposingOnError, needsThisThread, type Network, openNetwork } from "../network.js";
import { backendFor } from "../placement.js";
import { readModel } from "../storage/load-model.js";
import { serializeModel } from "../storage/model-files.js";
import { findStep, shippedFolder } from "../storage/model-folder.js";

/** With `simulations` it takes the search's other settings too, and `noise` is then by default the `temperature`. */
export interface NetAgentOptions extends InputOptions, Partial<SearchTuning>, SearchBudget {
  seed?: Seed;
  /** Simulations of tree search for each move. Default 0: the network alone. */
  simulations?: number;
  /** 0, the default, plays the likeliest move, and 1 samples from the policy. */
  temperature?: number;
  /** Dice Chess: 1 plays the turn with the best afterstate, and 2 also weighs the opponent's 56 rolls. A model with a value alone has 1 by default. */
  depth?: number;
}

const optionsSchema = v.strictObject({
  ...seedKey,
  simulations: v.optional(wholeNumber(0, MAX_SIMULATIONS)),
  temperature: v.optional(numberBetween(0, 100)),
  depth: v.optional(wholeNumber(1, MAX_DEPTH)),
  ...v.partial(v.object(tuningKeys)).entries,
  ...budgetKeys,
  ...inputKeys,
});
export const namedSchema = v.strictObject({
  ...optionsSchema.entries,
  experiment: v.optional(pathSchema),
  step: v.optional(wholeNumber(0)),
});

const expertSchema = v.pick(optionsSchema, ["seed", "depth", "nodes", "time"]);
type NamedOptions = v.InferOutput<typeof namedSchema>;

interface Opened {
  network: Network;
  planes?: NumbersHook;
  evaluator: NetworkEvaluator;
}

function open(model: LayersModel, options: InputOptions, variant?: Variant): Opened {
  const { signature, planes } = readInputs(model, options, variant);
  const network = openNetwork(model, signature);
  // The model's JSON is left out, since it holds layer names that differ each time that the model is built.
  const weights = new Readable(async () => (await serializeModel(model)).weights);
  return {
    network,
    planes,
    evaluator: madeOf(evaluatorOf(network, planes), weights, network.observation, options.planes),
  };
}

/**
 * Judges a batch of games with one call of the model, for `searchGames` and `mctsAgent`. Before a roll, the value is the
 * mean over the 56 rolls. A model with no value gives 0.
 */
export function networkEvaluator(model: LayersModel, options: InputOptions = {}): NetworkEvaluator {
  const { evaluator } = open(model, check(v.strictObject(inputKeys), options, "observation options"));
  return madeOf(forAnyGame(evaluator), evaluator);
}

export function agentOf(
  evaluator: EvaluateGames,
  options: NetAgentOptions = {},
): SeededAgent<number | Promise<number>> {
  const { seed = 0, simulations = 0, temperature = 0 } = options;
  if (simulations > 0) {
    const searching = mctsAgent({ noise: temperature, ...pickTuning(options), seed, simulations, evaluator });
    return Object.assign(searching, { name: "net" });
  }
  const agent = batchAgent("net", seed, (random) => (games) => {
    const choose = (evaluations: Required<Evaluation>[]): number[] =>
      evaluations.map(({ logits }, row) => {
        // The largest logit after Gumbel noise is a sample from the softmax.
        const scores = Array.from(logits, (logit) => logit - temperature * Math.log(-Math.log(random.fraction())));
        return games[row].legalActions()[scores.indexOf(Math.max(...scores))];
      });
    const judged = evaluator(games);
    return Array.isArray(judged) ? choose(judged) : judged.then(choose);
  });
  return withThinking(agent, async (game, { actions, lineCount, report }) => {
    const { logits, value } = (await evaluator([game]))[0];
    const legal = game.legalActions();
    const chosen = await agent.act(game);
    const liking = (action: number): number => (action === chosen ? Infinity : logits[legal.indexOf(action)]);
    const ranked = [...actions].sort((a, b) => liking(b) - liking(a));
    for (let rank = 1; rank <= lineCount; rank++)
      report({ line: [ranked[rank - 1]], depth: 1, nodes: 1, score: valueAsScore(value), rank });
  });
}

/** A policy-value network judges a move of standard chess by its value after it, or with `simulations` by its search's. */
export function moveJudgeFor(evaluator: EvaluateGames, options: NetAgentOptions): MoveJudge {
  const { simulations = 0 } = options;
  const search = { ...pickTuning(options), noise: 0, simulations, evaluator };
  // Each position is searched alone, since its place in a batch would seed its search.
  return judgeByValues(
    simulations > 0
      ? (games) => Promise.all(games.map(async (game) => (await searchGames([game], search))[0]))
      : evaluator,
  );
}

/** Refuses options that don't go together, or that are not for the variant if that is known. */
function checkWayToPlay(
  { depth, nodes, time, simulations = 0, temperature = 0 }: NetAgentOptions,
  variant?: Variant,
): void {
  const named = depth !== undefined ? "depth" : nodes !== undefined ? "nodes" : time !== undefined ? "time" : undefined;
  if (named && (simulations > 0 || temperature > 0))
    throw new InputError(`The option ${named} goes without simulations and temperature`);
  if (depth !== undefined && variant === "standard")
    throw new InputError("The option depth is for Dice Chess: in standard chess, give nodes or time");
  if ((nodes ?? time) !== undefined && variant === "dice")
    throw new InputError("The options nodes and time are for standard chess: in Dice Chess, give depth");
}

/** `opened` has one network, or the shipped ones for Dice Chess and for standard chess. */
function agentFor(opened: Opened[], options: NetAgentOptions, name = "net"): SeededAgent<number | Promise<number>> {
  const { depth, nodes, time, simulations = 0, temperature = 0 } = options;
  const [dice, standard = dice] = opened;
  const evaluator: NetworkEvaluator =
    dice === standard
      ? dice.evaluator
      : (games) => games.flatMap((game) => (game.variant === "dice" ? dice : standard).evaluator([game]));
  const hasPolicy = dice.network.signature.policyAt >= 0;
  const playsMoves = simulations > 0 || temperature > 0 || (hasPolicy && (depth ?? nodes ?? time) === undefined);
  const judge = hasPolicy
    ? judgeByRolls(forAnyGame(dice.evaluator), dice.evaluator)
    : judgeOf(dice.network, dice.planes);
  const searching = searchingOf(standard.network, standard.planes, { nodes, time });
  const agent = playsMoves ? agentOf(evaluator, options) : turnAgent(name, judge, depth ?? 1, searching);
  madeOf(Reflect.get(agent, "act"), ...opened.map((one) => one.evaluator), { ...options, seed: undefined });
  const moves =
    simulations > 0 || (playsMoves && hasPolicy) ? () => moveJudgeFor(standard.evaluator, options) : searching;
  return withJudge(Object.assign(agent, { name }), { turns: { judge, depth: depth ?? 1 }, moves });
}

/**
 * An agent that plays a model's likeliest move, or searches with it. With a value alone, it plays the turn whose afterstate
 * is worth most, which in standard chess it finds by alpha-beta search. It follows later changes to the model's weights.
 */
export function netAgent(model: LayersModel, options: NetAgentOptions = {}): SeededAgent<number | Promise<number>> {
  const checked = check(optionsSchema, options, "options for net");
  const opened = open(model, checked);
  checkWayToPlay(checked, notesOf(model).variant);
  return agentFor([opened], checked);
}

async function loadNetwork(folder: string, options: NamedOptions, variant?: Variant): Promise<Opened> {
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

/** The agent `net:DIR`; with no folder, the shipped `net` or `expert` for the variant, or for whichever game it is given. */
export const loadNetAgent: NetLoader = async (kind, folder, options, variant) => {
  const checked = check(kind === "expert" ? expertSchema : namedSchema, options, `options for ${kind}`) as NamedOptions;
  checkWayToPlay(checked, variant);
  const shipped = (variant ? [variant] : VARIANTS).map((one): Shipped =>
    kind === "net" ? one : one === "dice" ? "expert" : "standard expert",
  );
  const opened: Opened[] = [];
  for (const one of folder ? [folder] : shipped.map(shippedFolder))
    opened.push(await loadNetwork(one, checked, variant));
  const agent = Object.assign(agentFor(opened, checked, folder ? `net:${folder}` : kind), {
    close: () => opened.forEach(({ network }) => network.model.dispose()),
  });
  const { experiment } = checked;
  const hasModule = experiment !== undefined;
  if (hasModule) madeOf(agent, Reflect.get(agent, "act"), new Readable(() => fingerprintOfModule(experiment)));
  return keepToThisThread(agent, () => opened.some(({ network }) => needsThisThread(network.compiled, hasModule)));
};
