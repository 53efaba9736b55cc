// Gradients that are slow, broken or missing in TensorFlow.js on every back end.
// The layers package registers the stock ones, so it must load first.
import "@tensorflow/tfjs-layers";
import * as tf from "@tensorflow/tfjs-core";
import { gatherGradient } from "./plain-kernels.js";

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

const GRADIENTS: tf.GradConfig[] = [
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
export function mendGradients(): void {
  for (const gradient of GRADIENTS) tf.registerGradient(gradient);
}

/** The orthogonal initialiser, which recurrent layers use, calls methods that only the full package gives tensors. */
const CHAINED = {
  flatten: (x: tf.Tensor) => tf.reshape(x, [x.size]),
  reshape: tf.reshape,
  sign: tf.sign,
  stridedSlice: tf.stridedSlice,
  transpose: tf.transpose,
};
for (const [name, operation] of Object.entries(CHAINED)) {
  if (name in tf.Tensor.prototype) continue;
  Reflect.set(tf.Tensor.prototype, name, function (this: tf.Tensor, ...rest: unknown[]): unknown {
    return (operation as (...args: unknown[]) => unknown)(this, ...rest);
  });
}
mendGradients();
