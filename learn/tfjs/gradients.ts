// Gradients that are slow, wrong or missing in TensorFlow.js on every back end.
// The layers package registers the stock ones, so it must load first.
import * as tf from "@tensorflow/tfjs-core";
import "@tensorflow/tfjs-layers";
import "./chained.js";
import { averagePoolGradient, gatherGradient } from "./plain-kernels.js";

/** The stock gradient slices out each copy in turn, and `layerNormalization` makes one for every square of a batch. */
function tileGradient(dy: tf.Tensor, shape: number[], reps: number[]): tf.Tensor {
  let sum = dy;
  shape.forEach((size, axis) => {
    if (reps[axis] === 1) return;
    const inner = size * tf.util.sizeFromShape(dy.shape.slice(axis + 1));
    sum = tf.sum(tf.reshape(sum, [-1, reps[axis], inner]), 1);
  });
  return tf.reshape(sum, shape);
}

/** Resizing is a matrix for the rows and one for the columns, and resizing an identity shows each. */
function resizeGradient(kernelName: string): tf.GradConfig {
  return {
    kernelName,
    inputsToSave: ["images"],
    gradFunc: (dy, [images], attrs) => ({
      images: () =>
        [1, 2].reduce((slopes, axis) => {
          const before = images.shape[axis];
          const after = slopes.shape[axis];
          const identity = tf.reshape(tf.eye(before), [1, before, 1, before]);
          const matrix = tf
            .engine()
            .runKernel<tf.Tensor>(kernelName, { images: identity }, { ...attrs, size: [after, 1] });
          const order = axis === 1 ? [0, 3, 2, 1] : [0, 1, 3, 2];
          const turned = tf.transpose(slopes, order);
          const sums = tf.matMul(tf.reshape(turned, [-1, after]), tf.reshape(matrix, [after, before]));
          return tf.transpose(tf.reshape(sums, turned.shape.with(3, before)), order);
        }, dy as tf.Tensor),
    }),
  };
}

/** A dilated filter is a larger plain one, with zeros between its taps. */
function withDilations(kernelName: string): tf.GradConfig {
  const stock = tf.getGradient(kernelName);
  return {
    ...stock,
    gradFunc: (dy, [x, filter], attrs) => {
      const sides = filter.shape.slice(0, -2);
      const rates = sides.map(
        (_, axis) => [attrs.dilations as number | number[]].flat().at(axis) ?? (attrs.dilations as number),
      );
      if (!rates.some((rate) => rate > 1)) return stock.gradFunc(dy, [x, filter], attrs);
      const alongSides = (tensor: tf.Tensor, placesFor: (side: number, rate: number) => number[]): tf.Tensor =>
        sides.reduce((done, side, axis) => tf.gather(done, placesFor(side, rates[axis]), axis), tensor);
      const withZero = tf.pad(
        filter,
        filter.shape.map((_, axis) => [0, +(axis < sides.length)]),
      );
      const spread = alongSides(withZero, (side, rate) =>
        Array.from({ length: (side - 1) * rate + 1 }, (_, at) => (at % rate === 0 ? at / rate : side)),
      );
      const plain = stock.gradFunc(dy, [x, spread], { ...attrs, dilations: 1 });
      return {
        ...plain,
        filter: () => alongSides(plain.filter(), (side, rate) => Array.from({ length: side }, (_, at) => at * rate)),
      };
    },
  };
}

/** The stock gradient divides by the whole window, where the average counts only the cells that are not padding. */
function withPadding(kernelName: string): tf.GradConfig {
  const stock = tf.getGradient(kernelName);
  return {
    ...stock,
    gradFunc: (dy, saved, attrs) =>
      attrs.pad === "valid"
        ? stock.gradFunc(dy, saved, attrs)
        : { x: () => averagePoolGradient(dy as tf.Tensor, saved[0], attrs as unknown as tf.AvgPool3DAttrs) },
  };
}

/** The stock gradient gives each of several tied numbers all of it, as on the many empty squares of a board. */
function sharedByTies(kernelName: string, axesKey: string): tf.GradConfig {
  return {
    kernelName,
    inputsToSave: ["x"],
    outputsToSave: [true],
    gradFunc: (dy, [x, y], attrs) => ({
      x: () => {
        const axes = tf.util.parseAxisParam(attrs[axesKey] as number[], x.shape);
        const shape = x.shape.map((size, axis) => (axes.includes(axis) ? 1 : size));
        const ties = tf.cast(tf.equal(x, tf.reshape(y, shape)), "float32");
        return tf.mul(ties, tf.div(tf.reshape(dy as tf.Tensor, shape), tf.sum(ties, axes, true)));
      },
    }),
  };
}

/** The stock gradient does not add up over the axes along which an input was repeated. */
function withBroadcasting(kernelName: string): tf.GradConfig {
  const stock = tf.getGradient(kernelName);
  const shrunk = (slopes: tf.Tensor, { shape }: tf.Tensor): tf.Tensor =>
    tf.reshape(tf.sum(slopes, tf.backend_util.getReductionAxes(shape, slopes.shape)), shape);
  return {
    ...stock,
    gradFunc: (dy, [a, b], attrs) => {
      const whole = stock.gradFunc(dy, [a, b], attrs);
      return { a: () => shrunk(whole.a(), a), b: () => shrunk(whole.b(), b) };
    },
  };
}

const GRADIENTS: tf.GradConfig[] = [
  ...[tf.ResizeNearestNeighbor, tf.ResizeBilinear].map(resizeGradient),
  ...[tf.Conv2D, tf.Conv3D, tf.DepthwiseConv2dNative].map(withDilations),
  ...[tf.AvgPool, tf.AvgPool3D].map(withPadding),
  ...[tf.Maximum, tf.Minimum, tf.SquaredDifference].map(withBroadcasting),
  sharedByTies(tf.Max, "reductionIndices"),
  sharedByTies(tf.Min, "axis"),
  // The stock one also transposes its result, unless the axis is the last.
  {
    kernelName: tf.Cumsum,
    gradFunc: (dy, _, { axis, exclusive, reverse }) => ({
      x: () => tf.cumsum(dy as tf.Tensor, axis as number, exclusive as boolean, !reverse),
    }),
  },
  {
    kernelName: tf.GatherV2,
    inputsToSave: ["x", "indices"],
    gradFunc: (dy, [x, indices], attrs) => ({
      x: () => gatherGradient(dy as tf.Tensor, { x, indices }, attrs as unknown as tf.GatherV2Attrs),
      indices: () => tf.zeros(indices.shape),
    }),
  },
  {
    kernelName: tf.Tile,
    inputsToSave: ["x"],
    gradFunc: (dy, [x], { reps }) => ({ x: () => tileGradient(dy as tf.Tensor, x.shape, reps as number[]) }),
  },
  // The thresholdedReLU and masking layers multiply by a comparison, whose slope is zero.
  ...[tf.Greater, tf.NotEqual].map((kernelName): tf.GradConfig => ({
    kernelName,
    inputsToSave: ["a", "b"],
    gradFunc: (_, [a, b]) => ({ a: () => tf.zeros(a.shape), b: () => tf.zeros(b.shape) }),
  })),
  { kernelName: tf.Any, inputsToSave: ["x"], gradFunc: (_, [x]) => ({ x: () => tf.zeros(x.shape) }) },
];

/** Loading the full or the native package puts the stock ones back, so this can be called again. */
export function patchGradients(): void {
  for (const gradient of GRADIENTS) tf.registerGradient(gradient);
}

patchGradients();
