import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as tf from "@tensorflow/tfjs-core";
import { useBackend } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { packageWithout } from "../support/bare-package.js";
import { runNode, tempFolder } from "../support/helpers.js";

const noise = (shape, seed) => tf.randomUniform(shape, -1, 1, "float32", seed);
const ints = (values) => tf.tensor(values, undefined, "int32");

/** The value of `f` and its gradient for each input, under a made-up loss that weighs every output differently. */
async function onBackend(name, shapes, f) {
  await useBackend(name);
  const before = tf.memory().numTensors;
  const arrays = tf.tidy(() => {
    const inputs = shapes.map((shape, index) => noise(shape, index + 1));
    const value = f(...inputs);
    return [value, ...tf.grads(f)(inputs, noise(value.shape, 9))].map((tensor) =>
      JSON.stringify([tensor.shape, [...tensor.dataSync()]]),
    );
  });
  expect(tf.memory().numTensors).toBe(before);
  return arrays.map((text) => JSON.parse(text));
}

const flags = [
  [false, false],
  [true, false],
  [false, true],
  [true, true],
];
const convolutions = [
  [3, 3, 1, "same"],
  [1, 1, 1, "same"],
  [3, 3, 1, "valid"],
  [2, 4, 1, "same"],
  [3, 3, 2, "same"],
  [3, 2, [2, 3], "valid"],
  [1, 1, 2, "same"],
  [3, 3, 1, 1],
  [5, 5, 1, "same"],
];

test.each([
  ...flags.flatMap(([a, b]) => [
    [`matMul ${a} ${b}`, [a ? [5, 3] : [3, 5], b ? [4, 5] : [5, 4]], (x, y) => tf.matMul(x, y, a, b)],
    [
      `batched matMul ${a} ${b}`,
      [a ? [2, 5, 3] : [2, 3, 5], b ? [2, 4, 5] : [2, 5, 4]],
      (x, y) => tf.matMul(x, y, a, b),
    ],
    [
      `fused matMul ${a} ${b}`,
      [a ? [5, 3] : [3, 5], b ? [4, 5] : [5, 4], [4]],
      (x, y, bias) => tf.fused.matMul({ a: x, b: y, transposeA: a, transposeB: b, bias, activation: "relu" }),
    ],
  ]),
  ...convolutions.flatMap(([height, width, strides, pad]) => [
    [
      `conv2d ${height}×${width} by ${strides}, ${pad}`,
      [
        [3, 8, 7, 4],
        [height, width, 4, 5],
      ],
      (x, filter) => tf.conv2d(x, filter, strides, pad),
    ],
    [
      `depthwise ${height}×${width} by ${strides}, ${pad}`,
      [
        [2, 8, 7, 3],
        [height, width, 3, 2],
      ],
      (x, filter) => tf.depthwiseConv2d(x, filter, strides, pad),
    ],
  ]),
  [
    "conv2d of one image with one channel",
    [
      [1, 8, 8, 1],
      [3, 3, 1, 1],
    ],
    (x, filter) => tf.conv2d(x, filter, 1, "same"),
  ],
  [
    "fused conv2d",
    [[2, 8, 8, 4], [3, 3, 4, 5], [5]],
    (x, filter, bias) => tf.fused.conv2d({ x, filter, strides: 1, pad: "same", bias, activation: "relu" }),
  ],
  ["tile", [[2, 1, 3]], (x) => tf.tile(x, [3, 5, 2])],
  ["gather", [[4, 3]], (x) => tf.gather(x, ints([2, 0, 2]))],
  [
    "gather in batches",
    [[3, 5, 2]],
    (x) =>
      tf.gather(
        x,
        ints([
          [4, 4],
          [0, 1],
          [3, 2],
        ]),
        1,
        1,
      ),
  ],
  ["unsortedSegmentSum", [[4, 3]], (x) => tf.unsortedSegmentSum(x, ints([1, 0, 1, 2]), 4)],
])("%s and its gradients match the CPU back end", { tags: ["slow"] }, async (_, shapes, f) => {
  const [wanted, got] = [await onBackend("cpu", shapes, f), await onBackend("wasm", shapes, f)];
  got.forEach(([shape, values], index) => {
    expect(shape).toEqual(wanted[index][0]);
    expect(Math.max(...values.map((value, at) => Math.abs(value - wanted[index][1][at])))).toBeLessThan(1e-4);
  });
});

test("gather's gradient, which is ours on every back end, is right on paper", async () => {
  await useBackend("wasm");
  const gradient = tf.grad((x) =>
    tf.gather(
      x,
      ints([
        [2, 2],
        [0, 1],
      ]),
      1,
      1,
    ),
  )(
    tf.zeros([2, 3]),
    tf.tensor([
      [1, 2],
      [3, 4],
    ]),
  );
  expect(gradient.arraySync()).toEqual([
    [0, 0, 3],
    [3, 4, 0],
  ]);
});

// These test the choice, with the CPU back end under the native one's name. The system tests run the real binding.
const standIn = (afterwards) => `
  const tf = require("@tensorflow/tfjs-core");
  const { MathBackendCPU } = require("@tensorflow/tfjs-backend-cpu");
  tf.registerBackend("tensorflow", () => new MathBackendCPU(), 3);
  for (const kernel of tf.getKernelsForBackend("cpu")) tf.registerKernel({ ...kernel, backendName: "tensorflow", ${afterwards} });`;

test.each([
  [
    standIn("kernelFunc() { throw new Error('util.isNullOrUndefined is not a function') }"),
    /^wasm wasm .*failed its probe: util.isNull/,
  ],
  ["throw new Error('tfjs_binding.node was not found')", /^wasm wasm .*failed its probe: tfjs_binding/],
])("the native back end is used only if it works (%#)", { tags: ["slow"] }, (source, verdict) => {
  const folder = packageWithout();
  mkdirSync(join(folder, "node_modules/@tensorflow/tfjs-node"));
  writeFileSync(join(folder, "node_modules/@tensorflow/tfjs-node/index.js"), source);
  const program = `import { getBackend } from "@tensorflow/tfjs-core"; import { useBackend } from "dicechess-env/learn";
    const { name, why } = await useBackend(); console.log(getBackend(), name, why);`;
  expect(runNode(["--input-type=module", "-e", program], { cwd: folder }).stdout).toMatch(verdict);
});

test("asking for a back end that is not there is an error", async () => {
  await expect(useBackend("node")).rejects.toThrow(/node back end: @tensorflow\/tfjs-node is not installed/);
  await expect(useBackend("gpu")).rejects.toThrow(/"wasm"/);
});

test("only the learn entry loads TensorFlow.js", { tags: ["slow"] }, () => {
  const program = ["", "/text", "/threads", "/data", "/agents"]
    .map((entry) => `import "dicechess-env${entry}";`)
    .join("");
  const cwd = packageWithout("@tensorflow");
  expect(runNode(["--input-type=module", "-e", program], { cwd })).toMatchObject({ status: 0, stderr: "" });
  expect(runNode(["dist/cli.js", "match", "greedy", "random", "--games", "2"], { cwd }).status).toBe(0);
});

test.each([
  ['import * as tf from "@tensorflow/tfjs-core"; import { resnetModel } from "dicechess-env/learn";', "wasm"],
  // What `require` and bundlers get can't wait for WASM.
  ['import * as tf from "@tensorflow/tfjs-core"; import { resnetModel } from "./dist/learn.js";', "cpu"],
])("TensorFlow.js works right after the import (%#)", { tags: ["slow"] }, (imports, backend) => {
  const program = `${imports} console.log(tf.add(tf.scalar(1), 2).dataSync()[0], resnetModel({ blocks: 0 }).name, tf.getBackend());
    console.log(process.listenerCount("uncaughtException"), process.listenerCount("unhandledRejection"));`;
  expect(runNode(["--input-type=module", "-e", program]).stdout).toBe(`3 resnet ${backend}\n0 0\n`);
});

test("a back end that the program set is kept, through the import and through training", { tags: ["slow"] }, () => {
  const program = `import * as tf from "@tensorflow/tfjs-core"; import { MathBackendCPU } from "@tensorflow/tfjs-backend-cpu";
    tf.registerBackend("gpu", () => new MathBackendCPU(), 0);
    for (const kernel of tf.getKernelsForBackend("cpu")) tf.registerKernel({ ...kernel, backendName: "gpu" });
    await tf.setBackend("gpu");
    const { train, useBackend } = await import("dicechess-env/learn");
    const { backend } = await train({ out: process.argv[1], network: "small", steps: 1, numEnvs: 2, evalGames: 0 });
    console.log(tf.getBackend(), backend.why, (await useBackend()).name);`;
  expect(runNode(["--input-type=module", "-e", program, tempFolder()]).stdout).toBe("gpu the program chose it gpu\n");
});
