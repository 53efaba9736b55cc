// What a loop of one's own needs beyond an actor and a critic: raw logits, further outputs and further inputs.
import * as tf from "@tensorflow/tfjs-core";
import { input, layers, model } from "@tensorflow/tfjs-layers";
import { VectorEnv } from "dicechess-env";
import {
  boardModel,
  Learner,
  legalActionsOf,
  loadModel,
  modelInputs,
  netAgent,
  saveModel,
  toTensor,
  train,
  useBackend,
} from "dicechess-env/learn";
import { afterAll, beforeEach, expect, test } from "vitest";
import { tempFolder } from "../support/helpers.js";
import { fillWeights } from "../support/stock-layers.js";

beforeEach(() => useBackend("wasm"));
afterAll(() => useBackend("wasm"));

// More rows than one microbatch has.
const ROWS = 70;
const env = new VectorEnv({ numEnvs: ROWS, seed: 3 });
env.reset();
for (let move = 0; move < 9; move++) env.step(env.sampleActions());
const legal = legalActionsOf(env);
const places = legal.starts
  .slice(1)
  .flatMap((end, row) => legal.actions.slice(legal.starts[row], end).map((action) => 4672 * row + action));

const chain = (first, ...steps) => steps.reduce((flow, layer) => layer.apply(flow), first);
const near = (numbers, digits = 4) => Array.from(numbers, (number) => expect.closeTo(number, digits));
const waves = (length) => Float32Array.from({ length }, (_, at) => Math.sin(at));
const sizeOf = tf.util.sizeFromShape;

/** Its inputs are the state and the planes, and its outputs the policy and the next state. */
function recurrent(shape, { activation = "linear", planesName = "planes" } = {}) {
  const state = input({ shape, name: "state" });
  const planes = input({ shape: [8, 8, 20], name: planesName });
  const flat = [state, planes].map((one) => (one.shape.length > 2 ? chain(one, layers.flatten()) : one));
  const next = chain(flat, layers.concatenate(), layers.dense({ units: 5, activation: "tanh", name: "next" }));
  return fillWeights(
    model({ inputs: [state, planes], outputs: [chain(next, layers.dense({ units: 4672, activation })), next] }),
  );
}

function inTensorFlow(network, state) {
  const [policy, next] = network.apply([tf.tensor(state, [ROWS, ...network.inputs[0].shape.slice(1)]), toTensor(env)]);
  return { logits: tf.gather(tf.reshape(policy, [-1]), places), extra: { next } };
}

test.each([[[5]], [[6]], [[64]], [[1280]], [[2, 3]], [[8, 8, 4]], [[8, 8, 20]]])(
  "a further input of shape %j is fed by its name, and the logits and further outputs are the model's own",
  { tags: ["slow"] },
  async (shape) => {
    const network = recurrent(shape);
    const state = waves(ROWS * sizeOf(shape));
    const { logits, extra } = (await Learner.open(network)).predict(env, { inputs: { state } });
    const wanted = inTensorFlow(network, state);
    expect([...logits]).toEqual(near(wanted.logits.dataSync()));
    expect([...extra.next]).toEqual(near(wanted.extra.next.dataSync()));
    expect(modelInputs(network, env, { inputs: { state } })[0].dataSync()).toEqual(state);
  },
);

test.each([
  ["wasm", "linear"],
  ["wasm", "tanh"],
  ["wasm", "logSoftmax"],
  ["cpu", "linear"],
])(
  "on %s, a loss of the %s logits and a further output has TensorFlow.js's gradient",
  { tags: ["slow"] },
  async (backend, activation) => {
    await useBackend(backend);
    const network = recurrent([5], { activation });
    const state = waves(5 * ROWS);
    const loss = ({ logits, extra }) =>
      tf.add(tf.mean(tf.squaredDifference(logits, waves(places.length))), tf.mean(extra.next));
    const { value, grads } = tf.variableGrads(
      () => loss(inTensorFlow(network, state)),
      network.trainableWeights.map((weight) => weight.read()),
    );
    const norm = Math.hypot(...Object.values(grads).map((gradient) => tf.norm(gradient).dataSync()[0]));
    const found = (await Learner.open(network)).step(env, loss, { inputs: { state } });
    expect([found.loss / value.dataSync()[0], found.gradientNorm / norm]).toEqual(near([1, 1], 3));
  },
);

test("after a softmax the logits are the log-probabilities, and a loss of either takes the same step", async () => {
  const inputs = { state: waves(5 * ROWS) };
  const [one, other] = await Promise.all([0, 1].map(() => Learner.open(recurrent([5], { activation: "softmax" }))));
  const { logits, logProbabilities } = one.predict(env, { inputs });
  expect(logits).toEqual(logProbabilities);
  expect(one.step(env, (batch) => tf.mean(batch.logits), { inputs })).toEqual(
    other.step(env, (batch) => tf.mean(batch.logProbabilities), { inputs }),
  );
});

test("the board network's logits learn values that a softmax could not give", { tags: ["slow"] }, async () => {
  const learner = await Learner.open(boardModel({ width: 4, hidden: 8 }), { learningRate: 0.02 });
  for (let step = 0; step < 120; step++) learner.step(env, ({ logits }) => tf.mean(tf.squaredDifference(logits, 3)));
  const { logits, extra } = learner.predict(env);
  expect([Math.min(...logits) > 2.5, Math.max(...logits) < 3.5, extra]).toEqual([true, true, {}]);
});

test.each([
  [{}, "The model's input state needs numbers"],
  [{ inputs: { state: waves(5 * ROWS), stat: [] } }, 'no input "stat", but state, planes'],
  [{ inputs: { state: waves(5) } }, "needs 5 numbers for each of 70 positions, got 5"],
  [{ inputs: { state: waves(5 * ROWS).fill(NaN, 7) } }, "has NaN at index 7"],
  [{ inputs: { state: "1" } }, "expected an array of numbers"],
  [{ inputs: { planes: waves(1280 * ROWS) } }, "takes the planes"],
  [{ input: {} }, 'unknown key "input"'],
])("wrong further inputs are named: %#", async (options, message) => {
  const learner = await Learner.open(recurrent([5]));
  expect(() => learner.predict(env, options)).toThrow(message);
  expect(() => learner.step(env, ({ logits }) => tf.mean(logits), options)).toThrow(message);
});

test("two inputs that could both be the observation are not guessed at", async () => {
  await expect(Learner.open(recurrent([8, 8, 20], { planesName: "other" }))).rejects.toThrow(
    'name the right one "planes"',
  );
});

test("such a model is saved and loaded, and refused where nobody can fill its input", async () => {
  const network = recurrent([64]);
  const folder = tempFolder();
  await saveModel(network, folder);
  const options = { inputs: { state: waves(64 * ROWS) } };
  const [before, after] = await Promise.all([network, await loadModel(folder)].map((one) => Learner.open(one)));
  expect(after.predict(env, options)).toEqual(before.predict(env, options));
  expect(() => netAgent(network)).toThrow("Only a Learner can fill such an input");
  await expect(train({ out: tempFolder(), init: folder, steps: 1 })).rejects.toThrow("Only a Learner can fill");
});
