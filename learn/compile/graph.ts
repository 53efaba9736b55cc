// A compiled model is a graph of nodes. Each says how to make its numbers from those of others, and only the nodes that
// an output needs ever run.
import { util } from "@tensorflow/tfjs-core";
import type { Random } from "../../core/random.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import type { Layout } from "../engine/layout.js";
import { gather } from "../engine/operations/rows.js";
import type { Tape, Value } from "../engine/tape.js";
import type { Batch } from "./batch.js";
import type { ModelWeights } from "./weights.js";

export interface ForwardContext {
  tape: Tape;
  batch: Batch;
  weights: ModelWeights;
  part: number;
  /** For layers that draw random numbers in training. */
  noise?: Random;
}

export interface GraphNode {
  /** The shape for one position. */
  readonly shape: number[];
  readonly inputs: GraphNode[];
  readonly run: (context: ForwardContext, ...inputs: Value[]) => Value;
  /** Whether all parts must have run it before any goes on. */
  readonly waits?: boolean;
  /** A cheaper way to the numbers of the legal actions alone; see `pick`. */
  readonly pick?: (places: Int32Array) => GraphNode | undefined;
  /** For a softmax or the log of one: numbers that give the legal actions the same shares. */
  readonly logits?: GraphNode;
  /** For the observation's planes alone: a node with the same cells as bytes. */
  readonly planes?: { bytes: GraphNode; channels: number };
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

/** Compiles one layer, or gives nothing for settings that only TensorFlow.js can run. */
export type CompileLayer<Config = unknown> = (
  inputs: GraphNode[],
  layer: LayerFacts<Config>,
) => GraphNode | GraphNode[] | undefined;
export type LayerTable = Record<string, CompileLayer<never>>;

/** Each action's own place. */
export const EVERY_PLACE = Int32Array.from({ length: ACTION_COUNT }, (_, action) => action);

export const sizeOf = util.sizeFromShape;

export function widthOf({ shape }: GraphNode): number {
  return shape[shape.length - 1];
}

export function node(shape: number[], inputs: GraphNode[], run: (tape: Tape, ...inputs: Value[]) => Value): GraphNode {
  return { shape, inputs, run: ({ tape }, ...values) => run(tape, ...values) };
}

/** A node with the numbers of `x` in another shape, and none of its shortcuts. */
export function view(x: GraphNode, shape: number[]): GraphNode {
  return node(shape, [x], (_, value) => value);
}

/** For an operation with several results: a node for each. */
export function multiOutputNodes(
  shapes: number[][],
  inputs: GraphNode[],
  run: (context: ForwardContext, ...inputs: Value[]) => Value[],
): GraphNode[] {
  const results = new WeakMap<ForwardContext, Value[]>();
  const all: GraphNode = {
    shape: [],
    inputs,
    run: (context, ...values) => {
      const made = run(context, ...values);
      results.set(context, made);
      return made[0];
    },
  };
  return shapes.map((shape, nth) => ({
    shape,
    inputs: [all],
    run: (context) => (results.get(context) as Value[])[nth],
  }));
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
export function pick(x: GraphNode, places: Int32Array): GraphNode {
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

/** The nodes that some outputs need, in an order in which they can run. */
export class Program {
  private readonly steps: { node: GraphNode; inputs: number[] }[] = [];
  private readonly outputs: number[];

  constructor(outputs: GraphNode[]) {
    const places = new Map<GraphNode, number>();
    const placeOf = (node: GraphNode): number => {
      if (!places.has(node)) {
        const inputs = node.inputs.map(placeOf);
        places.set(node, this.steps.push({ node, inputs }) - 1);
      }
      return places.get(node) as number;
    };
    this.outputs = outputs.map(placeOf);
  }

  /** About how many numbers a pass keeps for one position. */
  get activations(): number {
    return this.steps.reduce((sum, { node }) => sum + sizeOf(node.shape), 0);
  }

  /** One forward pass, which yields wherever all parts must catch up. */
  *run(context: ForwardContext): Generator<void, Value[]> {
    const values: Value[] = [];
    for (const { node, inputs } of this.steps) {
      values.push(node.run(context, ...inputs.map((place) => values[place])));
      if (node.waits) yield;
    }
    return this.outputs.map((place) => values[place]);
  }

  /** Runs a batch that is not cut into parts. */
  runAlone(context: ForwardContext): Value[] {
    for (const running = this.run(context); ;) {
      const { done, value } = running.next();
      if (done) return value;
    }
  }
}
