import { availableParallelism } from "node:os";
import { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { freshSeed, Random } from "../../core/random.js";
import { check, numberBetween, wholeNumber } from "../../core/schema.js";
import { MAX_WORKERS } from "../../platform/thread-pool.js";
import { VectorEnv } from "../../env/index.js";
import { type Backend, useBackend } from "../backend/choose.js";
import { findCheckpoint, loadCheckpoint, type Progress } from "../checkpoints.js";
import { Adam } from "../networks/adam.js";
import { resnetModel, smallModel } from "../networks/models.js";
import { Network } from "../networks/network.js";
import { type BackendChoice, BACKENDS, configKeys, defaultConfig, type TrainConfig } from "./config.js";
import type { Learner } from "./learner.js";
import type { Metrics } from "./metrics.js";
import { newRun, readRun, type RunDescription } from "./run-folder.js";

export interface TrainOptions extends Partial<TrainConfig> {
  /** The run's folder. It must be new or empty, unless `resume` is set. */
  out: string;
  /** Stop after this long, counted from now. The default, for a new run with no other goal, is 10. */
  minutes?: number;
  /** Stop once the whole run has this many self-play moves. */
  steps?: number;
  /** Stop once the whole run has this many self-play games. */
  games?: number;
  /** Carry on from the folder's last checkpoint: to its old goal, unless a new one is given. */
  resume?: boolean;
  /** Start from the weights of this checkpoint or run. */
  init?: string;
  /** Train this model, in place. */
  model?: LayersModel;
  backend?: BackendChoice;
  /** AlphaZero: actor threads on this machine. Default: one for each core. */
  workers?: number;
  /** AlphaZero: carry the jobs through the Redis at this URL. */
  redis?: string;
  /** Aborting it saves a checkpoint and returns. */
  signal?: AbortSignal;
  /** Called after each iteration, with the share of the goal reached. */
  onMetrics?: (metrics: Metrics, share: number) => void;
  /** Called with lines worth showing, such as the choice of back end. */
  onNotice?: (line: string) => void;
}

const configSchema = v.partial(v.object(configKeys));
const optionsSchema = v.strictObject({
  ...configSchema.entries,
  out: v.pipe(v.string(), v.nonEmpty("a folder")),
  minutes: v.optional(numberBetween(0.001, 1e7)),
  steps: v.optional(wholeNumber(1)),
  games: v.optional(wholeNumber(1)),
  resume: v.optional(v.boolean()),
  init: v.optional(v.string()),
  model: v.optional(v.custom((input) => input instanceof LayersModel, "a LayersModel")),
  backend: v.optional(v.picklist(BACKENDS)),
  workers: v.optional(wholeNumber(0, MAX_WORKERS)),
  redis: v.optional(v.string()),
  signal: v.optional(v.instance(AbortSignal)),
  onMetrics: v.optional(v.function()),
  onNotice: v.optional(v.function()),
});

export interface Prepared {
  run: RunDescription;
  learner: Learner;
  progress: Progress;
  backend: Backend;
  actors: number;
}

async function describeRun(options: TrainOptions, actors: number): Promise<RunDescription> {
  const given = Object.entries(v.parse(configSchema, options)).filter(([, value]) => value !== undefined) as [
    keyof TrainConfig,
    unknown,
  ][];
  if (!options.resume) {
    return newRun(options.out, {
      ...defaultConfig(options.algorithm ?? "ppo", freshSeed() % 1e9, actors),
      ...Object.fromEntries(given),
    });
  }
  const run = await readRun(options.out);
  const changed = given.find(([key, value]) => String(run.config[key]) !== String(value));
  if (changed)
    throw new InputError(
      `The run in ${options.out} has ${changed[0]} ${String(run.config[changed[0]])}, which can't change on resuming`,
    );
  return run;
}

async function firstNetwork({ model, init }: TrainOptions, config: TrainConfig): Promise<Network> {
  if (model && init !== undefined) throw new InputError("Give either model or init, not both");
  if (init !== undefined) return (await loadCheckpoint(init)).network;
  return new Network(model ?? (config.network === "small" ? smallModel : resnetModel)({ seed: config.seed }));
}

/** Checks the options and loads or builds all that training starts from. It writes nothing. */
export async function prepare(options: TrainOptions): Promise<Prepared> {
  check(optionsSchema, options, "training options");
  const { out, minutes, steps, games, redis, workers: actors = availableParallelism() } = options;
  const run = await describeRun(options, actors);
  const { config } = run;
  const { variant, enPassant, maxTurns, fens } = config;
  if (fens.length > 0) new VectorEnv({ variant, enPassant, maxTurns, fens, numEnvs: 1 }).close();
  if (redis !== undefined && config.algorithm === "ppo")
    throw new InputError("Only the alphazero algorithm uses Redis");
  if (actors === 0 && redis === undefined) throw new InputError("Without Redis, training needs at least one worker");

  const backend = await useBackend(options.backend);
  const saved = options.resume && (await findCheckpoint(out)) !== undefined ? await loadCheckpoint(out) : null;
  const network = saved?.network ?? (await firstNetwork(options, config));
  const adam = new Adam(network.variables());
  const { step = 0, games: played = 0, iteration = 0, seconds = 0 } = saved?.manifest ?? {};
  if (saved) {
    adam.moments.set(saved.moments);
    adam.updates = saved.manifest.optimizer.updates;
  }
  if ((minutes ?? steps ?? games) !== undefined)
    run.goal = { steps, games, seconds: minutes && seconds + 60 * minutes };
  else if (!options.resume) run.goal = { seconds: 600 };
  const random = saved ? Random.fromState(saved.manifest.random) : new Random(config.seed, "training");
  return {
    run,
    learner: { config, network, adam, random },
    progress: { step, games: played, iteration, seconds },
    backend,
    actors,
  };
}
