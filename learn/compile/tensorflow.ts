// The way back to TensorFlow.js: a layer, or a whole model, as one operation on the engine's tape.
import * as tf from "@tensorflow/tfjs-core";
import type { layers } from "@tensorflow/tfjs-layers";
import { InputError, messageOf } from "../../core/errors.js";
import type { Random } from "../../core/random.js";
import { NONE } from "../engine/heap.js";
import type { Tape, Value } from "../engine/tape.js";
import { type ForwardContext, type GraphNode, multiOutputNodes } from "./graph.js";
import { allLayers, describeLayer, isBatchNorm } from "./survey.js";

type TapeNodes = NonNullable<ReturnType<typeof tf.engine>["state"]["activeTape"]>;

/** Dropout, noise and initialisers seed each draw from `Math.random`, and take no stream. This lends them one, until told. */
export function replaceMathRandom(stream: Random): () => void {
  const stock: unknown = Reflect.get(Math, "random");
  Reflect.set(Math, "random", () => stream.fraction());
  return () => void Reflect.set(Math, "random", stock);
}

export function withRandomStream<T>(noise: Random | undefined, work: () => T): T {
  const stopDrawing = noise && replaceMathRandom(noise);
  try {
    return work();
  } finally {
    stopDrawing?.();
  }
}

/** TensorFlow.js lets a frozen batch normalisation use the batch's statistics, and move its own. */
function actingAsInPlay<T>(frozen: layers.Layer[], work: () => T): T {
  for (const layer of frozen) {
    const call = layer.call.bind(layer);
    layer.call = (inputs, settings) => call(inputs, { ...settings, training: false });
  }
  try {
    return work();
  } finally {
    for (const layer of frozen) Reflect.deleteProperty(layer, "call");
  }
}

/** `tf.grads` wants the whole loss in one call. This keeps its tape for later, so that the layer need not run twice. */
function recordingTo<T>(nodes: TapeNodes | undefined, work: () => T): T {
  if (!nodes) return work();
  const { state } = tf.engine();
  const before = { activeTape: state.activeTape, gradientDepth: state.gradientDepth };
  Object.assign(state, { activeTape: nodes, gradientDepth: 1 });
  try {
    return work();
  } finally {
    Object.assign(state, before);
  }
}

/** The gradient for each of `sources` that anything depends on. */
function gradientsFrom(
  nodes: TapeNodes,
  outputs: tf.Tensor[],
  slopes: tf.Tensor[],
  sources: tf.Tensor[],
): (tf.Tensor | undefined)[] {
  const standIn = (): tf.Tensor => {
    tf.engine().state.activeTape?.push(...nodes);
    return tf.customGrad(() => ({ value: tf.scalar(0), gradFunc: () => slopes.map((slope) => tf.clone(slope)) }))(
      ...outputs,
    );
  };
  return tf.engine().gradients(standIn, sources, undefined, true).grads;
}

function toTensor(tape: Tape, at: number, shape: number[]): tf.Tensor {
  return at === NONE
    ? tf.zeros(shape)
    : tf.tensor(new Float32Array(tape.view(at, tf.util.sizeFromShape(shape))), shape);
}

/** Names the layer in an error from TensorFlow.js, whose messages seldom do. */
function namingLayer<T>(layer: layers.Layer, what: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    throw new InputError(`The ${describeLayer(layer)} ${what}: ${messageOf(cause).split("\n")[0]}`, { cause });
  }
}

export interface ForeignLayer {
  layer: layers.Layer;
  isTraining: boolean;
  frozen: ReadonlySet<layers.Layer>;
  /** Goes around each call. */
  around?: (context: ForwardContext, call: () => tf.Tensor[]) => tf.Tensor[];
}

function call(layer: layers.Layer, inputs: tf.Tensor[], training: boolean): tf.Tensor[] {
  return namingLayer(layer, "fails", () => [layer.apply(inputs, { training })].flat() as tf.Tensor[]);
}

/** The shapes that a layer really gives, which a layer of one's own need not declare; or nothing, unless that is floats for each row. */
export function outputShapesOf(layer: layers.Layer, inputs: GraphNode[]): number[][] | undefined {
  const ROWS = 3;
  let shapes: number[][] | undefined;
  tf.tidy(() => {
    const outputs = call(
      layer,
      inputs.map(({ shape }) => tf.zeros([ROWS, ...shape])),
      false,
    );
    const isPlain = outputs.every(({ shape, dtype }) => shape.length > 1 && shape[0] === ROWS && dtype === "float32");
    shapes = isPlain ? outputs.map(({ shape }) => shape.slice(1)) : undefined;
  });
  return shapes;
}

export function throughTensorFlow(
  { layer, isTraining, frozen, around = (_, work) => work() }: ForeignLayer,
  inputs: GraphNode[],
  shapes: number[][],
): GraphNode[] {
  const own = [...new Set(allLayers(layer).flatMap((one) => one.weights))];
  const kept = allLayers(layer).filter((one) => isTraining && frozen.has(one) && isBatchNorm(one));

  return multiOutputNodes(shapes, inputs, (context, ...values) => {
    const { tape, weights } = context;
    const sources = [...values, ...own.map((variable) => weights.values.get(variable) as Value)];
    if (values.every(({ length }) => length === 0)) return shapes.map(() => tape.result(0, ...sources));
    weights.publish(own);
    const nodes: TapeNodes | undefined = sources.some((source) => tape.needsGradient(source)) ? [] : undefined;
    const given = values.map(({ at, length }, nth) =>
      toTensor(tape, at, tf.util.inferFromImplicitShape([-1, ...inputs[nth].shape], length)),
    );
    let outputs: tf.Tensor[] = [];
    tape.onRestart(() => tf.dispose([given, outputs, nodes?.map(({ saved }) => saved ?? []) ?? []]));
    const work = (): tf.Tensor[] => actingAsInPlay(kept, () => around(context, () => call(layer, given, isTraining)));
    outputs = tf.tidy(() => recordingTo(nodes, () => withRandomStream(context.noise, work)));
    // The layer may have moved its statistics.
    weights.load(own);
    const results = outputs.map((output) => tape.fromFloats(output.dataSync(), ...sources));

    const goBack = (recorded: TapeNodes): void => {
      const tensors = [...given, ...own.map((variable) => variable.read())];
      const wanted = [...sources.keys()].filter((nth) => tape.needsGradient(sources[nth]));
      const slopes = results.map(({ gradientAt }, nth) => toTensor(tape, gradientAt, outputs[nth].shape));
      const gradients = namingLayer(layer, "can't be trained", () =>
        gradientsFrom(
          recorded,
          outputs,
          slopes,
          wanted.map((nth) => tensors[nth]),
        ),
      );
      gradients.forEach((gradient, nth) => gradient && tape.seed(sources[wanted[nth]], gradient.dataSync()));
    };
    if (nodes) tape.record(() => tf.tidy(() => goBack(nodes)));
    return results;
  });
}
