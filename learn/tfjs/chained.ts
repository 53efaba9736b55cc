// Only the full TensorFlow.js package gives tensors methods such as `x.square().mean()`. People write losses with
// them, and the orthogonal initialiser, which recurrent layers use, calls some.
import * as tf from "@tensorflow/tfjs-core";

const CHAINED = {
  flatten: (x: tf.Tensor) => tf.reshape(x, [x.size]),
  abs: tf.abs,
  add: tf.add,
  argMax: tf.argMax,
  cast: tf.cast,
  clipByValue: tf.clipByValue,
  div: tf.div,
  dot: tf.dot,
  equal: tf.equal,
  exp: tf.exp,
  expandDims: tf.expandDims,
  gather: tf.gather,
  greater: tf.greater,
  less: tf.less,
  log: tf.log,
  log1p: tf.log1p,
  logSoftmax: tf.logSoftmax,
  logSumExp: tf.logSumExp,
  matMul: tf.matMul,
  max: tf.max,
  maximum: tf.maximum,
  mean: tf.mean,
  min: tf.min,
  minimum: tf.minimum,
  mul: tf.mul,
  neg: tf.neg,
  norm: tf.norm,
  pow: tf.pow,
  relu: tf.relu,
  reshape: tf.reshape,
  sigmoid: tf.sigmoid,
  sign: tf.sign,
  slice: tf.slice,
  softmax: tf.softmax,
  softplus: tf.softplus,
  split: tf.split,
  sqrt: tf.sqrt,
  square: tf.square,
  squaredDifference: tf.squaredDifference,
  squeeze: tf.squeeze,
  stridedSlice: tf.stridedSlice,
  sub: tf.sub,
  sum: tf.sum,
  tanh: tf.tanh,
  transpose: tf.transpose,
};

for (const [name, operation] of Object.entries(CHAINED)) {
  if (name in tf.Tensor.prototype) continue;
  Reflect.set(tf.Tensor.prototype, name, function (this: tf.Tensor, ...rest: unknown[]): unknown {
    return (operation as (...args: unknown[]) => unknown)(this, ...rest);
  });
}
