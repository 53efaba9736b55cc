import { resolve } from "node:path";
import { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { fenListSchema, numberBetween, pathSchema, wholeNumber } from "../../core/schema.js";
import { STANDARD_INPUT } from "../../platform/byte-stream.js";
import { MAX_WORKERS } from "../../platform/pool.js";
import { type BackendChoice, BACKENDS, configKeys, MAX_TRAINING_FENS, type TrainConfig } from "./config.js";
import type { Metrics } from "./metrics.js";

export interface TrainOptions extends Partial<TrainConfig> {
  /** The run's folder. It must be new or empty, unless `resume` is set. */
  out: string;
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
  /** Train this model, in place. */
  model?: LayersModel;
  backend?: BackendChoice;
  /** Threads on this machine. They never change what a seed gives. Default: one for each core. */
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
export const trainOptionsSchema = v.strictObject({
  ...configSchema.entries,
  fens: v.optional(fenListSchema(MAX_TRAINING_FENS)),
  out: pathSchema,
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

/** The settings among the options that were really given. */
export function givenConfig(options: TrainOptions): Partial<TrainConfig> {
  // A run may be resumed from another folder.
  const data = options.data?.map((path) => (path === STANDARD_INPUT ? path : resolve(path)));
  return Object.fromEntries(
    Object.entries({ ...v.parse(configSchema, options), data }).filter(([, value]) => value !== undefined),
  );
}
