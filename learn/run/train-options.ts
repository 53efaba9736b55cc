import { resolve } from "node:path";
import { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { fenListSchema, numberBetween, pathSchema, wholeNumber } from "../../core/schema.js";
import { STANDARD_INPUT } from "../../platform/byte-stream.js";
import { MAX_WORKERS } from "../../platform/pool.js";
import { HOOK_NAMES, type Hooks, type ModelBuilder } from "../experiment/hooks.js";
import { type BackendChoice, BACKENDS, configKeys, MAX_TRAINING_FENS, type TrainConfig } from "./config.js";
import type { Metrics } from "./metrics.js";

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
  /** AlphaZero and TD: carry the jobs through the Redis at this URL. */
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

const configSchema = v.partial(v.object(configKeys));
export const experimentSchema = v.strictObject({
  ...configSchema.entries,
  fens: v.optional(fenListSchema(MAX_TRAINING_FENS)),
  ...Object.fromEntries(HOOK_NAMES.map((name) => [name, v.optional(v.function())])),
  learningRate: v.optional(v.lazy((input) => (typeof input === "function" ? v.function() : configKeys.learningRate))),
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
});
export const trainOptionsSchema = v.strictObject({
  ...experimentSchema.entries,
  out: pathSchema,
  experiment: v.optional(pathSchema),
});

/** The functions that decide what a run learns, which a resumed run must be given again. */
export function hooksIn(options: Experiment): string[] {
  return [...HOOK_NAMES, "learningRate" as const].filter((name) => typeof options[name] === "function");
}

/** The settings among the options that were really given. */
export function givenConfig(options: TrainOptions): Partial<TrainConfig> {
  // A run may be resumed from another folder.
  const data = options.data?.map((path) => (path === STANDARD_INPUT ? path : resolve(path)));
  const learningRate = typeof options.learningRate === "number" ? options.learningRate : undefined;
  return Object.fromEntries(
    Object.entries({ ...v.parse(configSchema, { ...options, learningRate }), data }).filter(
      ([, value]) => value !== undefined,
    ),
  );
}
