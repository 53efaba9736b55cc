// A compiled model is a graph of flows. Each says how to make its numbers from those of others, and only the flows that
// an output needs ever run.
import { util } from "@tensorflow/tfjs-core";
import type { Random } from "../../core/random.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import type { Layout } from "../engine/layout.js";
import { gather } from "../engine/operations/rows.js";
import type { Tape, Value } from "../engine/tape.js";
import type { Batch } from "../network/passes.js";
import type { ModelWeights } from "./weights.js";

export interface Pass {
  tape: Tape;
  batch: Batch;
  weights: ModelWeights;
  part: number;
  /** For layers that draw random numbers in training. */
  noise?: Random;
}

export interface Flow {
  /** Of one position. */
  readonly shape: number[];
  readonly inputs: Flow[];
  readonly run: (pass: Pass, ...inputs: Value[]) => Value;
  /** Whether all parts must have run it before any goes on. */
  readonly waits?: boolean;
  /** A cheaper way to the numbers of the legal actions alone; see `pick`. */
  readonly pick?: (places: Int32Array) => Flow | undefined;
  /** If it is a softmax or the log of one: numbers that give the legal actions the same shares. */
  readonly logits?: Flow;
  /** If it is the observation's planes alone: the same as bytes. */
  readonly planes?: { bytes: Flow; channels: number };
  /** Which input of the model it is, if any. */
  readonly source?: "planes" | "dice" | "mask";
}

/** What the table of layers knows of the one that it compiles. */
export interface LayerFacts<Config> {
  config: Config;
  layout: Layout;
  /** Whether it drops out, or uses a batch's own statistics. */
  isTraining: boolean;
  /** The parts that a batch is cut into. */
  parts: number;
  weight: (name: string) => Value;
  weightIfAny: (name: string) => Value | undefined;
  /** Makes something once for this layer, however often the layer is applied or compiled. */
  once: <T>(name: string, make: () => T) => T;
}

/** It gives nothing for settings that only TensorFlow.js can run. */
export type CompileLayer<Config = unknown> = (inputs: Flow[], layer: LayerFacts<Config>) => Flow | Flow[] | undefined;
export type LayerTable = Record<string, CompileLayer<never>>;

/** Each action's own place. */
export const EVERY_PLACE = Int32Array.from({ length: ACTION_COUNT }, (_, action) => action);

export const sizeOf = util.sizeFromShape;

export function widthOf({ shape }: Flow): number {
  return shape[shape.length - 1];
}

export function flow(shape: number[], inputs: Flow[], run: (tape: Tape, ...inputs: Value[]) => Value): Flow {
  return { shape, inputs, run: ({ tape }, ...values) => run(tape, ...values) };
}

/** The same numbers in another shape, with no more known of them. */
export function view(x: Flow, shape: number[]): Flow {
  return flow(shape, [x], (_, value) => value);
}

/** For an operation with several results: a flow for each. */
export function severalFlows(
  shapes: number[][],
  inputs: Flow[],
  run: (pass: Pass, ...inputs: Value[]) => Value[],
): Flow[] {
  const results = new WeakMap<Pass, Value[]>();
  const all: Flow = {
    shape: [],
    inputs,
    run: (pass, ...values) => {
      const made = run(pass, ...values);
      results.set(pass, made);
      return made[0];
    },
  };
  return shapes.map((shape, nth) => ({ shape, inputs: [all], run: (pass) => (results.get(pass) as Value[])[nth] }));
}

/** Where each legal action's number lies, if each position has `size` numbers. */
export function legalPlaces(
  { shape: [rows], legal: { actions, starts } }: Batch,
  places: Int32Array,
  size: number,
): Int32Array {
  const indices = new Int32Array(starts[rows]);
  for (let row = 0; row < rows; row++)
    for (let at = starts[row]; at < starts[row + 1]; at++) indices[at] = row * size + places[actions[at]];
  return indices;
}

/** One number for each legal action: the one at `places[action]`. About ten of the 4,672 are wanted. */
export function pick(x: Flow, places: Int32Array): Flow {
  const size = sizeOf(x.shape);
  return (
    x.pick?.(places) ?? {
      shape: [],
      inputs: [x],
      run: ({ tape, batch }, value) => gather(tape, value, tape.fromWords(legalPlaces(batch, places, size)), 1),
    }
  );
}

export function isInOrder(places: Int32Array): boolean {
  return places.every((place, action) => place === action);
}
