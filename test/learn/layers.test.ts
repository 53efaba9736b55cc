import * as tf from "@tensorflow/tfjs-core";
import { layers } from "@tensorflow/tfjs-layers";
import { useBackend } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { ACTIVATIONS, LAYER_CASES } from "../support/stock-layers.js";

test("the sweep leaves no layer or activation out", () => {
  // Cells are swept inside their layers, and the rest are base classes or other names for the same layer.
  const others = /^(Layer|RNN|input|inputLayer)$|Cells?$|^avgPool|[mM]axPool\d/;
  expect(
    Object.keys(layers).filter((name) => !others.test(name) && !LAYER_CASES.some(([swept]) => swept === name)),
  ).toEqual([]);
  const registered = Object.entries(tf.serialization.SerializationMap.getMap().classNameMap);
  const activations = registered.filter(([, [made]]) => Object.getPrototypeOf(made).name.startsWith("Activation"));
  expect(new Set(activations.map(([name]) => name))).toEqual(new Set([...ACTIVATIONS, "geluNew"]));
});

test("the gradients that are ours are right on paper", async () => {
  await useBackend("wasm");
  const pooled = tf.grad((x) => tf.maxPool(x, 2, 2, "valid"))(tf.tensor([-5, -1, -3, -2], [1, 2, 2, 1]));
  expect([...pooled.dataSync()]).toEqual([0, 1, 0, 0]);
  const tiled = tf.grad((x) => tf.tile(x, [2, 3]))(tf.zeros([2, 1]), tf.reshape(tf.range(0, 12), [4, 3]));
  expect([...tiled.dataSync()]).toEqual([0 + 1 + 2 + 6 + 7 + 8, 3 + 4 + 5 + 9 + 10 + 11]);
});

test("layer normalisation takes no more kernels for a large batch than for a small one", async () => {
  await useBackend("wasm");
  const layer = layers.layerNormalization();
  layer.build([null, 8, 8, 2]);
  layer.built = true;
  const kernelsFor = async (rows) =>
    (await tf.profile(() => tf.variableGrads(() => tf.sum(layer.apply(tf.ones([rows, 8, 8, 2])))).value)).kernels
      .length;
  expect(await kernelsFor(16)).toBe(await kernelsFor(2));
});
