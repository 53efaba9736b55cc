// The options of `train`, and how they are joined with those of an experiment's module.
import { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { check, fenListSchema, numberBetween, pathSchema, wholeNumber } from "../../core/schema.js";
import { MAX_WORKERS } from "../../platform/pool.js";
import type { HeldOutScores } from "../algorithms/algorithm.js";
import type { TrainConfig } from "../algorithms/index.js";
import { COMMON_OPTIONS, MAX_TRAINING_FENS } from "../algorithms/options.js";
import { loadExperiment } from "../network/experiment.js";
import { HOOK_NAMES, type Hooks, type ModelBuilder } from "../network/hooks.js";
import type { Progress } from "../network/storage/checkpoints.js";
import { type BackendChoice, BACKENDS } from "../tfjs/backend-names.js";
import { configKeys } from "./config.js";

/** One line of `metrics.jsonl`. The scores are there when the network was evaluated. */
export type Metrics = Progress &
  HeldOutScores & { vsRandom?: number; vsGreedy?: number } & Partial<Record<string, number>>;

/** Scores against agents, by keys such as `vsGreedy`; and the share of `evalTasks` that was `solved`. */
export type Scores = Partial<Record<`vs${string}` | "solved", number>>;

/** What an experiment's module exports by default: hooks, and any other settings. */
export interface Experiment extends Partial<Omit<TrainConfig, "learningRate">>, Hooks {
  /** Adam's rate at the start, which falls in a straight line to a twentieth at the goal; or a function from the share of the goal that is done to the rate. */
  learningRate?: number | ((share: number) => number);
  /** Stop after this long, counted from now. The default, for a new run with no other goal, is 10. */
  minutes?: number;
  /** Stop once the whole run has this many moves. */
  steps?: number;
  /** Stop once the whole run has this many games. */
  games?: number;
  /** Carry on from the folder's last checkpoint: to its old goal, unless a new one is given. */
  resume?: boolean;
  /** Start from the weights of this checkpoint, run or saved model, and take its variant and observation. */
  init?: string;
  /** A model to train in place; or a function that builds one, whose first weights then follow from the run's seed. */
  model?: LayersModel | ModelBuilder;
  backend?: BackendChoice;
  /** Threads on this machine. They never change what a seed gives. Default: one for each core. */
  workers?: number;
  /** For an algorithm with actors: carry the jobs through the Redis at this URL. */
  redis?: string;
  /** Also write the metrics into the folder as TensorBoard's event files. Default: if the run has any already. */
  tensorboard?: boolean;
  /** Aborting it saves a checkpoint and returns. */
  signal?: AbortSignal;
  /** Called after each iteration, with the share of the goal reached. Training waits for a promise that it returns. */
  onMetrics?: (metrics: Metrics, share: number) => unknown;
  /** Called with lines worth showing, such as the choice of back end. */
  onNotice?: (line: string) => void;
}

export interface TrainOptions extends Experiment {
  /** The run's folder. It must be new or empty, unless `resume` is set. */
  out: string;
  /** A module whose default export has further options. Threads load it for themselves, which they can't do with a closure. */
  experiment?: string;
}

/** The options that are not stored as they are given. */
export const commandKeys = {
  fens: v.optional(fenListSchema(MAX_TRAINING_FENS)),
  ...Object.fromEntries(HOOK_NAMES.map((name) => [name, v.optional(v.function())])),
  learningRate: v.optional(
    v.lazy((input) => (typeof input === "function" ? v.function() : COMMON_OPTIONS.learningRate.schema)),
  ),
  out: v.optional(pathSchema),
  minutes: v.optional(numberBetween(0.001, 1e7)),
  steps: v.optional(wholeNumber(1)),
  games: v.optional(wholeNumber(1)),
  resume: v.optional(v.boolean()),
  init: v.optional(v.string()),
  model: v.optional(
    v.custom(
      (input) => input instanceof LayersModel || typeof input === "function",
      "a LayersModel, or a function that builds one",
    ),
  ),
  backend: v.optional(v.picklist(BACKENDS)),
  workers: v.optional(wholeNumber(0, MAX_WORKERS)),
  redis: v.optional(v.string()),
  tensorboard: v.optional(v.boolean()),
  signal: v.optional(v.instance(AbortSignal)),
  onMetrics: v.optional(v.function()),
  onNotice: v.optional(v.function()),
};

/** The functions that decide what a run learns, which a resumed run must be given again. */
export function hooksIn(options: Experiment): string[] {
  return [...HOOK_NAMES, "learningRate" as const].filter((name) => typeof options[name] === "function");
}

/** The settings among the options that were really given. */
export function givenConfig(options: TrainOptions): Partial<TrainConfig> {
  const learningRate = typeof options.learningRate === "number" ? options.learningRate : undefined;
  return Object.fromEntries(
    Object.entries(v.parse(v.partial(v.object(configKeys())), { ...options, learningRate })).filter(
      ([, value]) => value !== undefined,
    ),
  );
}

export interface JoinedOptions extends TrainOptions {
  /** The hooks that no module holds, and that other threads therefore lack. */
  closures: string[];
  /** Whether `model` was given beside the module, which then need not know its classes. */
  hasStrayModel: boolean;
}

const GOALS = ["minutes", "steps", "games"] as const;

function defined<T extends object>(options: T): T {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as T;
}

/** What is given outright goes before the module's: a goal before its goal, and `init` before its `model`. */
export async function joinExperiment(options: TrainOptions): Promise<JoinedOptions> {
  const { experiment: path } = check(
    v.looseObject({ experiment: v.optional(pathSchema) }),
    options,
    "training options",
  );
  const module: Experiment = path === undefined ? {} : await loadExperiment(path);
  const experimentKeys = { ...v.partial(v.object(configKeys())).entries, ...commandKeys };
  check(v.strictObject(experimentKeys), module, `experiment ${path}`);
  const given = defined(options);
  const joined = { ...module, ...given };
  if (GOALS.some((goal) => goal in given)) for (const goal of GOALS) joined[goal] = given[goal];
  if ("model" in given) joined.init = given.init;
  if (given.resume) joined.init = given.init;
  check(
    v.strictObject({ ...experimentKeys, out: pathSchema, experiment: v.optional(pathSchema) }),
    joined,
    "training options",
  );
  return {
    ...joined,
    closures: HOOK_NAMES.filter((name) => joined[name] !== module[name]),
    hasStrayModel: joined.model !== module.model,
    // The module's listeners and the caller's are both called.
    ...(module.onMetrics &&
      given.onMetrics &&
      given.onMetrics !== module.onMetrics && {
        onMetrics: async (...heard) => [await module.onMetrics?.(...heard), await given.onMetrics?.(...heard)],
      }),
    ...(module.onNotice &&
      given.onNotice &&
      given.onNotice !== module.onNotice && {
        onNotice: (line) => [module.onNotice?.(line), given.onNotice?.(line)],
      }),
  };
}
