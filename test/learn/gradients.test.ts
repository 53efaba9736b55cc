// Gradients in users' own `tf.grad`, on paper and against finite differences.
import * as tf from "@tensorflow/tfjs-core";
import { layers } from "@tensorflow/tfjs-layers";
import { useBackend } from "dicechess-env/learn";
import { afterAll, describe, expect, test } from "vitest";
import { wrongSlopes } from "../support/slopes.js";
import { noise } from "../support/stock-layers.js";

afterAll(() => useBackend("wasm"));

const IMAGES = [3, 5, 4, 2];
const positive = (x) => tf.add(tf.abs(x), 0.5);
/** With a number as padding, TensorFlow.js works out the result's shape as if all were the same along both axes. */
const sizeFor = (pad) => (pad === 1 ? [3, 3] : [3, 2]);
const each = (names, shapes, call) => names.split(" ").map((name) => [name, shapes, (...xs) => call(tf[name], ...xs)]);

const OPERATIONS = [
  ...["resizeNearestNeighbor", "resizeBilinear"].flatMap((name) =>
    [
      [10, 8],
      [7, 9],
      [3, 2],
    ].flatMap((size) =>
      [[], [true], [false, true]].map((flags) => [
        `${name} to ${size} ${flags}`,
        [IMAGES],
        (x) => tf.image[name](x, size, ...flags),
      ]),
    ),
  ),
  ...["same", "valid", 1].flatMap((pad) =>
    (pad === 1 ? [1, 2] : [1, 2, [1, 2]]).flatMap((strides) =>
      ["avgPool", "maxPool"].map((name) => [
        `${name} by ${strides}, ${pad}`,
        [IMAGES],
        (x) => tf[name](x, sizeFor(pad), strides, pad),
      ]),
    ),
  ),
  ["avgPool of one image", [[5, 4, 2]], (x) => tf.avgPool(x, 3, 1, "same")],
  ["dilated pool", [IMAGES], (x) => tf.pool(x, 2, "avg", "same", 2, 1)],
  ...["same", "valid", 1].flatMap((pad) =>
    (pad === 1 ? [2] : [2, [1, 3]]).flatMap((rates) =>
      ["conv2d", "depthwiseConv2d"].map((name) => [
        `${name} dilated by ${rates}, ${pad}`,
        [IMAGES, [...sizeFor(pad), 2, 3]],
        (x, filter) => tf[name](x, filter, 1, pad, "NHWC", rates),
      ]),
    ),
  ),
  ...each(
    "add sub mul maximum minimum squaredDifference prelu",
    [
      [3, 4, 2],
      [4, 1],
    ],
    (f, a, b) => f(a, b),
  ),
  ...each(
    "div",
    [
      [3, 1, 2],
      [4, 1],
    ],
    (f, a, b) => f(a, positive(b)),
  ),
  ...each(
    "pow",
    [
      [3, 1, 2],
      [4, 1],
    ],
    (f, a, b) => f(positive(a), b),
  ),
  ...each(
    "abs atan cos elu erf exp expm1 leakyRelu logSigmoid logSoftmax neg relu6 selu sigmoid sin softmax softplus square tanh",
    [[3, 5]],
    (f, x) => f(x),
  ),
  ...each("log log1p reciprocal rsqrt sqrt", [[3, 5]], (f, x) => f(positive(x))),
  ...[0, 1, 2].flatMap((axis) =>
    each("sum mean max min prod logSumExp cumsum reverse", [[3, 4, 2]], (f, x) => f(x, axis)).map(([name, ...rest]) => [
      `${name} along ${axis}`,
      ...rest,
    ]),
  ),
  ["clipByValue", [[3, 5]], (x) => tf.clipByValue(x, -1, 0.5)],
  [
    "pad",
    [[3, 5]],
    (x) =>
      tf.pad(x, [
        [1, 0],
        [2, 1],
      ]),
  ],
  ["slice and concat", [[3, 5]], (x) => tf.concat([tf.slice(x, [0, 1], [3, 2]), x], 1)],
  [
    "where",
    [
      [3, 5],
      [3, 5],
    ],
    (a, b) => tf.where(tf.greater(noise([3, 5], 7), 0), a, b),
  ],
];

describe.each(["cpu", "wasm"])("on %s", (backend) => {
  const gradientOf = async (f, x, weights) => {
    await useBackend(backend);
    return [...tf.grad(f)(x, weights).dataSync()];
  };

  test("each of two upsampled images gets its own gradient", async () => {
    const weights = tf.tensor([1, 1, 1, 1, 10, 10, 10, 10], [2, 2, 2, 1]);
    expect(await gradientOf((x) => layers.upSampling2d({}).apply(x), tf.ones([2, 1, 1, 1]), weights)).toEqual([4, 40]);
  });

  test("a corner counts for more in a padded average", async () => {
    const [corner] = await gradientOf((x) => tf.avgPool(x, 3, 1, "same"), tf.ones([1, 8, 8, 1]));
    expect(corner).toBeCloseTo(1 / 4 + 2 / 6 + 1 / 9, 6);
  });

  test("numbers that tie for the largest or the least share its gradient", async () => {
    expect(await gradientOf(tf.max, tf.tensor([2, 1, 2]))).toEqual([0.5, 0, 0.5]);
    expect(await gradientOf(tf.min, tf.tensor([1, 1, 2]))).toEqual([0.5, 0.5, 0]);
  });

  test.each(OPERATIONS)("the gradients of %s are its slopes", { tags: ["slow"] }, async (_, shapes, f) => {
    await useBackend(backend);
    const inputs = shapes.map((shape, nth) => noise(shape, nth + 1));
    const shares = noise(f(...inputs).shape, 9);
    const weights = shares.dataSync();
    for (const [nth, gradient] of tf.grads(f)(inputs, shares).entries()) {
      const lossAt = (numbers) =>
        tf.tidy(() =>
          f(...inputs.with(nth, tf.tensor(numbers, shapes[nth])))
            .dataSync()
            .reduce((sum, number, at) => sum + number * weights[at], 0),
        );
      expect(await wrongSlopes(inputs[nth].dataSync().slice(), gradient.dataSync(), lossAt)).toEqual([]);
    }
  });
});
