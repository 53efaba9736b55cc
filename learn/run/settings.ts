// From the options, and what a resumed run has stored, to a whole config and a goal.
import { isDeepStrictEqual } from "node:util";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { InputError, quote } from "../../core/errors.js";
import { optionName } from "../../core/option-names.js";
import { freshSeed } from "../../core/random.js";
import { check } from "../../core/schema.js";
import type { Variant } from "../../core/types.js";
import { countChannels } from "../../encoders/planes.js";
import { VectorEnv } from "../../env/index.js";
import { checkLayout } from "../../env/options.js";
import { isBuiltInAgent } from "../../agents/named/load-agent.js";
import type { Goal, Trainer } from "../algorithms/algorithm.js";
import { ALGORITHMS, DEFAULT_ALGORITHM, type Listed, type RunConfig, type TrainConfig } from "../algorithms/index.js";
import { checkMemory } from "../algorithms/memory.js";
import { type NetworkKind, NETWORKS } from "../algorithms/options.js";
import { notesOf, type Signature } from "../compile/signature.js";
import { soleLayerOf } from "../models/engine-layer.js";
import { withClassesOf } from "../network/experiment.js";
import { countPlanes, type Hooks, type ReadyHooks, readyHooks } from "../network/hooks.js";
import { checkPlayable, readSignature } from "../network/inputs.js";
import { readModel } from "../network/storage/load-model.js";
import { rulesKeys } from "../self-play/job.js";
import { algorithmsWhere, defaultConfig, optionNamed } from "./config.js";
import { readRun, type RunDescription } from "./run-folder.js";
import { givenConfig, hooksIn, type JoinedOptions, joinExperiment, type TrainOptions } from "./train-options.js";

/** What is known before there is a model. */
export type Settings = Partial<TrainConfig> & Pick<TrainConfig, "seed" | "algorithm">;

const DEFAULT_GOAL = { seconds: 600 };

/** The names of the agents that a run plays. */
export function agentsIn(given: Partial<TrainConfig>): string[] {
  const trainedAgainst = Object.values(ALGORITHMS).flatMap((algorithm) => algorithm.agents?.(given) ?? []);
  return [...new Set([...trainedAgainst, ...(given.evalGames === 0 ? [] : (given.evalAgainst ?? []))])];
}

function resumedSettings(
  options: TrainOptions,
  given: Partial<TrainConfig>,
  { config, hooks }: RunDescription,
): Settings {
  const run = `The run in ${options.out}`;
  for (const [key, value] of Object.entries(given)) {
    // The first release stored no observation options, and for those the network is asked.
    const stored = config[key as keyof TrainConfig] ?? value;
    const isAlike =
      typeof stored === "object" ? isDeepStrictEqual(stored, value) : `${stored}` === `${value as string | number}`;
    if (!isAlike && !optionNamed(key)?.changeable)
      throw new InputError(
        `${run} has ${typeof stored === "object" ? `other ${key}` : `${key} ${stored}`}, which can't change on resuming`,
      );
  }
  const changed = Object.entries(given).filter(([key]) => optionNamed(key)?.changeable);
  const settings = { ...given, ...config, ...Object.fromEntries(changed) };
  // A folder may come from anyone, so the code that it names runs only if the caller names it too.
  const named = agentsIn(given);
  const lacking = [
    ...hooks.filter((name) => !hooksIn(options).includes(name)).map((name) => `the hook ${name}`),
    ...agentsIn(settings)
      .filter((name) => !isBuiltInAgent(name) && !named.includes(name))
      .map((name) => `the agent ${quote(name)}`),
  ];
  if (lacking.length > 0)
    throw new InputError(
      `${run} uses ${lacking.join(" and ")}, and a folder never runs code: give that again, as with ${optionName("experiment", "FILE")}`,
    );
  const added = hooksIn(options).find((name) => !hooks.includes(name));
  if (added) throw new InputError(`${run} has no hook ${added}, which can't change on resuming`);
  return settings;
}

/** `earlier` is the run that is resumed. */
export function settingsOf(options: JoinedOptions, earlier: RunDescription | undefined): Settings {
  const { init, redis, workers } = options;
  const given = givenConfig(options);
  const settings: Settings = earlier
    ? resumedSettings(options, given, earlier)
    : { seed: freshSeed() % 1e9, algorithm: DEFAULT_ALGORITHM, ...given };
  const algorithm = ALGORITHMS[settings.algorithm];
  for (const key of [
    ...Object.keys(given).filter((one) => optionNamed(one)?.exclusive),
    ...(options.reward ? ["reward"] : []),
  ]) {
    const takesIt = (one: Listed): unknown => (key === "reward" ? one.takesReward : key in one.options);
    if (!takesIt(algorithm))
      throw new InputError(
        `The algorithm ${settings.algorithm} takes no ${key}, which is for ${algorithmsWhere(takesIt)}`,
      );
  }
  if (options.targets && !options.loss)
    throw new InputError("The hook targets is for the hook loss, and there is none");
  if (redis !== undefined && !algorithm.jobKeys)
    throw new InputError(`Only the algorithms ${algorithmsWhere(({ jobKeys }) => jobKeys)} use Redis`);
  if (redis !== undefined && options.closures.includes("planes"))
    throw new InputError("Workers can have the hook planes only from an experiment's module, and not from a closure");
  if (workers === 0 && redis === undefined) throw new InputError("Without Redis, training needs at least one worker");
  algorithm.check?.(settings);
  if (earlier && init !== undefined)
    throw new InputError(
      `${optionName("resume")} goes on from the run's own checkpoint, and ${optionName("init")} starts a new run: give only one of them`,
    );
  if (options.hasStrayModel && init !== undefined) throw new InputError("Give either model or init, not both");
  return settings;
}

function kindOf(model: LayersModel, { encoding }: Signature): NetworkKind {
  if (encoding === "features-v1") return "small";
  return NETWORKS.find((name) => name === soleLayerOf(model)?.kind) ?? "other";
}

/** Fills in all that was left open, from the model and the defaults. */
export function completeConfig(
  model: LayersModel,
  settings: Settings,
  trainer: Trainer<RunConfig>,
  given: Hooks,
  actors: number,
): { signature: Signature; config: RunConfig; hooks: ReadyHooks } {
  const { history, dicePlanes, layout, algorithm } = settings;
  const variant = settings.variant ?? notesOf(model).variant ?? "dice";
  const hooks = readyHooks(given, variant);
  const signature = readSignature(
    model,
    { history, dicePlanes, layout, extraPlanes: countPlanes(hooks.planes) },
    variant,
  );
  const { observation, policyAt, valueAt, extraPlanes } = signature;
  checkPlayable(signature, hooks.planes, `give it, as with ${optionName("experiment", "FILE")}`);
  if (valueAt < 0)
    throw new InputError(
      "A model with only a policy can play, but training needs a value [1] or [3] as a second output",
    );
  const learnsPolicy = ALGORITHMS[algorithm].needs !== "value";
  if (learnsPolicy && policyAt < 0)
    throw new InputError(
      `The algorithm ${algorithm} needs a policy, and a model with a value alone is for ${optionName(
        "algorithm",
        algorithmsWhere(({ needs }) => needs === "value", " or "),
      )}`,
    );
  if (!learnsPolicy && policyAt >= 0)
    throw new InputError(
      `The algorithm ${algorithm} needs a model with a value alone, such as ${ALGORITHMS[algorithm].network}, and this one has a policy`,
    );
  checkLayout(observation.layout, variant);
  const kind = settings.network ?? kindOf(model, signature);
  if (kind === "pairs" && variant === "standard")
    throw new InputError("The network pairs judges whole turns of Dice Chess: for standard chess, use nnue");
  const config = { ...defaultConfig(settings, kind, actors), ...settings, variant, ...observation };
  const positionBytes = 64 * countChannels(observation) + 4 * (64 * extraPlanes + (hooks.targets?.size ?? 0));
  checkMemory(trainer.memoryNeeds(config, positionBytes));
  const { enPassant, maxTurns, fens } = config;
  if (fens.length > 0) new VectorEnv({ variant, enPassant, maxTurns, fens, numEnvs: 1 }).close();
  return { signature, config, hooks };
}

/** Minutes count from the seconds that the run has behind it. */
export function goalOf({ minutes, steps, games }: TrainOptions, seconds: number, earlier: Goal = DEFAULT_GOAL): Goal {
  return (minutes ?? steps ?? games) === undefined
    ? earlier
    : { steps, games, seconds: minutes && seconds + 60 * minutes };
}

/** What a run will have for an option whose default is the same for every network. */
export async function valueOfSetting(key: string, options: TrainOptions): Promise<unknown> {
  const joined = await joinExperiment(options);
  const given: unknown = Reflect.get(joined.resume ? (await readRun(joined.out)).config : joined, key);
  return given ?? optionNamed(key)?.initial;
}

/** The variant that a run will have, for reading its start positions. */
export async function variantOf(options: TrainOptions): Promise<Variant> {
  const { variant, resume, out, init, model: like } = await joinExperiment(options);
  if (variant !== undefined) return check(rulesKeys.variant, variant, "variant");
  if (resume) return (await readRun(out)).config.variant;
  if (init === undefined) return "dice";
  const model = await withClassesOf(like, () => readModel(init));
  model.dispose();
  return notesOf(model).variant ?? "dice";
}
