// From the options, and what a resumed run has stored, to a whole config and a goal.
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { InputError } from "../../core/errors.js";
import { freshSeed } from "../../core/random.js";
import { check } from "../../core/schema.js";
import type { Variant } from "../../core/types.js";
import { countChannels } from "../../encoders/planes.js";
import { VectorEnv } from "../../env/index.js";
import { checkLayout } from "../../env/options.js";
import { ALGORITHM_BY_NAME } from "../algorithms/index.js";
import { isBareBoard } from "../compile/survey.js";
import { notesOf, readSignature, type Signature } from "../network/signature.js";
import { readModel } from "../storage/load-model.js";
import { configKeys, defaultConfig, type RunConfig, type TrainConfig } from "./config.js";
import { checkMemory } from "./memory.js";
import { type Goal, readRun, type RunDescription } from "./run-folder.js";
import { givenConfig, type TrainOptions } from "./train-options.js";

/** What is known before there is a model. */
export type Settings = Partial<TrainConfig> & Pick<TrainConfig, "seed" | "algorithm">;

const DEFAULT_GOAL = { seconds: 600 };

/** `earlier` is the run that is resumed. */
export function settingsOf(options: TrainOptions, earlier: RunDescription | undefined): Settings {
  const { out, init, redis, workers, model } = options;
  const given = givenConfig(options);
  for (const [key, value] of Object.entries(given)) {
    // The first release stored no observation options, and for those the network is asked.
    const stored = earlier?.config[key as keyof TrainConfig] ?? value;
    if (String(stored) !== String(value))
      throw new InputError(
        `The run in ${out} has ${Array.isArray(stored) ? `other ${key}` : `${key} ${String(stored)}`}, which can't change on resuming`,
      );
  }
  const settings: Settings = { seed: freshSeed() % 1e9, algorithm: "ppo", ...given, ...earlier?.config };
  if (redis !== undefined && !ALGORITHM_BY_NAME[settings.algorithm].hasActors)
    throw new InputError("Only the alphazero algorithm uses Redis");
  if (workers === 0 && redis === undefined) throw new InputError("Without Redis, training needs at least one worker");
  if (earlier && init !== undefined)
    throw new InputError(
      "--resume goes on from the run's own checkpoint, and --init starts a new run: give only one of them",
    );
  if (model && init !== undefined) throw new InputError("Give either model or init, not both");
  return settings;
}

/** Fills in all that was left open, from the model and the defaults. */
export function completeConfig(
  model: LayersModel,
  settings: Settings,
  actors: number,
): { signature: Signature; config: RunConfig } {
  const { history, dicePlanes, layout, algorithm, seed } = settings;
  const variant = settings.variant ?? notesOf(model).variant ?? "dice";
  const signature = readSignature(model, { history, dicePlanes, layout }, variant);
  const { observation, valueAt, encoding } = signature;
  if (valueAt < 0)
    throw new InputError("A model with only a policy can play, but training needs a value [1] as a second output");
  checkLayout(observation.layout, variant);
  const kind = settings.network ?? (encoding === "features-v1" ? "small" : isBareBoard(model) ? "board" : "other");
  const config = { ...defaultConfig(algorithm, kind, seed, actors), ...settings, variant, ...observation };
  checkMemory(ALGORITHM_BY_NAME[algorithm].memoryNeeds(config, 64 * countChannels(observation)));
  const { enPassant, maxTurns, fens } = config;
  if (fens.length > 0) new VectorEnv({ variant, enPassant, maxTurns, fens, numEnvs: 1 }).close();
  return { signature, config };
}

/** Minutes count from the seconds that the run has behind it. */
export function goalOf({ minutes, steps, games }: TrainOptions, seconds: number, earlier: Goal = DEFAULT_GOAL): Goal {
  return (minutes ?? steps ?? games) === undefined
    ? earlier
    : { steps, games, seconds: minutes && seconds + 60 * minutes };
}

/** The variant that a run will have, for reading its start positions. */
export async function variantOf({ variant, resume, out, init }: TrainOptions): Promise<Variant> {
  if (variant !== undefined) return check(configKeys.variant, variant, "variant");
  if (resume) return (await readRun(out)).config.variant;
  if (init === undefined) return "dice";
  const model = await readModel(init);
  model.dispose();
  return notesOf(model).variant ?? "dice";
}
