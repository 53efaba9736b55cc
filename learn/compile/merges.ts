// Layers that take several inputs, and dropout, which is a product too.
import { Activation } from "../engine/kernels/codes.js";
import type { Layout } from "../engine/layout.js";
import { add, drawKept, multiply } from "../engine/operations/pointwise.js";
import { product } from "../engine/operations/products.js";
import { concatenate, maxOfGroups } from "../engine/operations/rows.js";
import { withActivation } from "./activations.js";
import { type CompileLayer, type GraphNode, type LayerTable, node, pick, sizeOf } from "./graph.js";
import { permute, rearrange, reshape } from "./shapes.js";

/** With axes of 1 put in front where an input has fewer, and the shape that all can be stretched to. */
function align(inputs: GraphNode[]): { aligned: GraphNode[]; shape: number[] } {
  const rank = Math.max(...inputs.map(({ shape }) => shape.length));
  const aligned = inputs.map((x) => reshape(x, [...Array<number>(rank - x.shape.length).fill(1), ...x.shape]));
  return { aligned, shape: aligned[0].shape.map((_, axis) => Math.max(...aligned.map(({ shape }) => shape[axis]))) };
}

function stretch(layout: Layout, x: GraphNode, shape: number[]): GraphNode {
  if (sizeOf(x.shape) === sizeOf(shape)) return x;
  return rearrange(layout, x, shape, (place) => place.map((at, axis) => at % x.shape[axis]));
}

function combine(layout: Layout, inputs: GraphNode[], operation: typeof add | typeof multiply): GraphNode {
  const { aligned, shape } = align(inputs);
  const [first, ...others] = aligned.sort((a, b) => sizeOf(b.shape) - sizeOf(a.shape));
  return others.reduce(
    (x, other): GraphNode => {
      // The operations themselves repeat a row for a whole position, as squeeze-excitation needs.
      const start = other.shape.findIndex((side) => side > 1);
      const isOneRow =
        other.shape.length > 1 && start > 0 && other.shape.every((side, axis) => axis < start || side === shape[axis]);
      const y = isOneRow ? other : stretch(layout, other, shape);
      return {
        ...node(shape, [x, y], (tape, a, b) => operation(tape, a, b, isOneRow ? sizeOf(y.shape) : b.length)),
        pick: (places) =>
          isOneRow ? undefined : node([], [pick(x, places), pick(y, places)], (tape, a, b) => operation(tape, a, b)),
      };
    },
    stretch(layout, first, shape),
  );
}

const Add: CompileLayer = (inputs, { layout }) => combine(layout, inputs, add);

const Average: CompileLayer = (inputs, { layout }) =>
  withActivation(combine(layout, inputs, add), [Activation.Line, 1 / inputs.length]);

const Multiply: CompileLayer = (inputs, { layout }) => {
  const [x, ...more] = inputs.filter(({ source }) => source !== "mask");
  const result = combine(layout, inputs, multiply);
  // The mask leaves the legal actions as they are.
  return x?.logits && more.length === 0 ? { ...result, logits: reshape(x.logits, result.shape) } : result;
};

function extreme(sign: number): CompileLayer {
  const signed = (x: GraphNode): GraphNode => (sign > 0 ? x : withActivation(x, [Activation.Line, sign]));
  return (inputs, { layout }) => {
    const { aligned, shape } = align(inputs);
    const stretched = aligned.map((x) => signed(stretch(layout, x, shape)));
    const widths = inputs.map(() => sizeOf(shape));
    return signed(
      node(shape, stretched, (tape, ...values) =>
        maxOfGroups(tape, concatenate(tape, values, widths), widths.length, widths[0]),
      ),
    );
  };
}

const Concatenate: CompileLayer<{ axis: number }> = (inputs, { config }) => {
  const axis = config.axis === -1 ? inputs[0].shape.length - 1 : config.axis - 1;
  if (axis < 0) return undefined;
  const shape = inputs[0].shape.with(
    axis,
    inputs.reduce((sum, x) => sum + x.shape[axis], 0),
  );
  const widths = inputs.map((x) => sizeOf(x.shape.slice(axis)));
  return node(shape, inputs, (tape, ...values) => concatenate(tape, values, widths));
};

const Dot: CompileLayer<{ axes: number | number[]; normalize: boolean }> = (
  inputs,
  { config: { axes, normalize }, layout },
) => {
  const [leftAxis, rightAxis] = inputs.map(({ shape }, nth) => {
    const axis = typeof axes === "number" ? axes : axes[nth];
    return axis < 0 ? shape.length + axis : axis - 1;
  });
  if (normalize || leftAxis < 0 || rightAxis < 0) return undefined;
  const [x, y] = inputs;
  const left = x.shape.length === 2 && leftAxis === 0 ? permute(layout, x, [1, 0]) : x;
  const right = rightAxis === 1 ? permute(layout, y, [1, 0]) : y;
  const [terms, columns = 1] = right.shape;
  const shape = [...left.shape.slice(0, -1), ...right.shape.slice(1)];
  return node(shape.length > 0 ? shape : [1], [left, right], (tape, a, b) => product(tape, a, b, terms, columns));
};

type NoiseShape = (number | null)[] | null | undefined;

function dropout(
  noiseShapeOf: (config: { noiseShape: NoiseShape }) => NoiseShape,
): CompileLayer<{ rate: number; noiseShape: NoiseShape }> {
  return ([x], { config, layout, isTraining }) => {
    if (!isTraining || config.rate === 0 || config.rate === 1) return x;
    const [batchSide, ...sides] = noiseShapeOf(config) ?? [null, ...x.shape];
    if (batchSide !== null || sides.length !== x.shape.length) return undefined;
    const shape = sides.map((side, axis) => side ?? x.shape[axis]);
    const kept: GraphNode = {
      shape,
      inputs: [x],
      run: ({ tape, noise }, { length }) =>
        drawKept(tape, (length / sizeOf(x.shape)) * sizeOf(shape), config.rate, noise?.below(1 << 30) ?? 0),
    };
    return combine(layout, [x, kept], multiply);
  };
}

const Noise: CompileLayer = ([x], { isTraining }) => (isTraining ? undefined : x);

export const MERGE_LAYERS: LayerTable = {
  Add,
  Average,
  Multiply,
  Maximum: extreme(1),
  Minimum: extreme(-1),
  Concatenate,
  Dot,
  Dropout: dropout(({ noiseShape }) => noiseShape),
  SpatialDropout1D: dropout(() => [null, 1, null]),
  GaussianNoise: Noise,
  GaussianDropout: Noise,
  AlphaDropout: Noise,
};
