// Ways in which a model can be misread, or come back from its files as another.
import { createHash } from "node:crypto";
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as tf from "@tensorflow/tfjs-core";
import { input, layers, model, regularizers, sequential } from "@tensorflow/tfjs-layers";
import { Game, START_FEN } from "dicechess-env";
import { fromToHead, loadModel, networkEvaluator, saveModel, train, useBackend } from "dicechess-env/learn";
import { afterEach, describe, expect, test } from "vitest";
import { fixturePath, tempFolder } from "../support/helpers.js";
import { chain, metricsOf, numbersOf, ownModel, withNoise } from "../support/models.js";
import { largestGap } from "../support/stock-layers.js";

const PPO = { seed: 1, steps: 32, numEnvs: 4, rolloutLength: 4, batchSize: 8, evalGames: 0, workers: 1 };
const SEARCH = {
  algorithm: "alphazero",
  seed: 1,
  games: 2,
  simulations: 2,
  gamesPerJob: 2,
  batchSize: 8,
  epochs: 1,
  maxTurns: 6,
  evalGames: 0,
};
const GAME = Game.fromFen(START_FEN, { variant: "standard" });

afterEach(() => useBackend("wasm"));

function ownLayer(className, call, { isRegistered = true, config = {} } = {}) {
  class Own extends layers.Layer {
    static className = className;
    constructor(settings) {
      super({ name: settings.name });
      this.factor = settings.factor ?? 1;
    }
    call([x]) {
      return call(x, this);
    }
  }
  if (isRegistered) tf.serialization.registerClass(Own);
  return new Own(config);
}

function copyOfRun(name) {
  const out = tempFolder();
  cpSync(fixturePath(`runs-4eaf9dc/${name}`), out, { recursive: true });
  return out;
}

describe.each(["wasm", "cpu"])("on %s", (backend) => {
  const nested = (...inside) =>
    sequential({ layers: [layers.activation({ activation: "linear", inputShape: [4672] }), ...inside] });
  const soft = (logits) => chain(logits, layers.softmax());
  const square = (logits) => chain(logits, layers.reshape({ targetShape: [64, 73] }));

  test.each([
    ["logits", (logits) => logits],
    ["a softmax that ends a nested model", (logits) => chain(logits, nested(nested(layers.softmax())))],
    ["a softmax and the mask", (logits, mask) => layers.multiply().apply([mask, soft(logits)])],
    [
      "a softmax and a reshaped mask",
      (logits, mask) => chain([square(soft(logits)), square(mask)], layers.minimum(), layers.flatten()),
    ],
    ["a softmax and a linear layer", (logits) => chain(soft(logits), layers.activation({ activation: "linear" }))],
    [
      "a softmax, dropout and scaling",
      (logits) => chain(soft(logits), layers.dropout({ rate: 0.5 }), layers.rescaling({ scale: 3 })),
    ],
    ["the mean of two softmaxes", (logits) => layers.average().apply([soft(logits), soft(logits)])],
    [
      "a softmax of one's own",
      (logits) =>
        chain(
          logits,
          ownLayer("OwnSoftmax", (x) => tf.softmax(x)),
        ),
    ],
    ["the log of a softmax", (logits) => chain(logits, layers.activation({ activation: "logSoftmax" }))],
    ["one's own log of a softmax", (logits) => chain(soft(logits), ownLayer("OwnLog", tf.log))],
  ])("a policy of %s gives its move the same probability", { tags: ["slow"] }, async (_, end) => {
    await useBackend(backend);
    const [planes, mask] = [input({ shape: [8, 8, 20] }), input({ shape: [4672] })];
    const last = layers.dense({ units: 4672 });
    const network = model({
      inputs: [planes, mask],
      outputs: end(chain(planes, layers.globalAveragePooling2d({}), last), mask),
    });
    last.setWeights([tf.zeros([20, 4672]), tf.mul(tf.oneHot(GAME.legalActions()[3], 4672), 9.5)]);
    expect(Math.exp(networkEvaluator(network)([GAME])[0].logits[3])).toBeCloseTo(1 / (1 + 19 * Math.exp(-9.5)), 5);
  });

  test.each([
    [
      "timeDistributed",
      (kernelRegularizer) => layers.timeDistributed({ layer: layers.dense({ units: 4, kernelRegularizer }) }),
    ],
    ["a plain layer", (kernelRegularizer) => layers.dense({ units: 4, kernelRegularizer })],
    ["a frozen layer", (kernelRegularizer) => layers.dense({ units: 4, kernelRegularizer, trainable: false })],
    [
      "a depthwise convolution",
      (depthwiseRegularizer) => layers.depthwiseConv2d({ kernelSize: 1, depthwiseRegularizer }),
    ],
    [
      "both directions of a recurrent layer",
      (kernelRegularizer) =>
        layers.timeDistributed({
          layer: layers.bidirectional({
            layer: layers.simpleRNN({ units: 2, returnSequences: true, kernelRegularizer }),
          }),
        }),
    ],
  ])("a regulariser in %s counts once", { tags: ["slow"] }, async (_, makeLayer) => {
    const layer = makeLayer(regularizers.l1l2({ l1: 2, l2: 3 }));
    const [out, network] = [tempFolder(), ownModel({ more: [layer] })];
    const kernels = layer.weights.filter(({ originalName }) => /\/(depthwise_)?kernel$/.test(originalName));
    const numbers = kernels.flatMap((weight) => [...weight.read().dataSync()]);
    await train({ ...PPO, out, backend, model: network, steps: 1, learningRate: 0 });
    expect(
      metricsOf(out)[0].penalty / numbers.reduce((sum, one) => sum + 2 * Math.abs(one) + 3 * one * one, 0),
    ).toBeCloseTo(1, 4);
  });

  test.each([
    ["gelu_new", () => layers.activation({ activation: "gelu_new" })],
    ["a dilated convolution", () => layers.conv2d({ filters: 3, kernelSize: 3, dilationRate: 2, padding: "same" })],
    [
      "a separable convolution",
      () => layers.separableConv2d({ filters: 3, kernelSize: 3, depthMultiplier: 2, padding: "same" }),
    ],
    ["a layer that was never registered", () => ownLayer(`Forgotten${backend}`, tf.tanh, { isRegistered: false })],
  ])("a model with %s trains, and loads again", { tags: ["slow"] }, async (_, makeLayer) => {
    const [out, network] = [tempFolder(), ownModel({ more: [makeLayer()] })];
    const before = numbersOf(network);
    await train({ ...PPO, out, backend, model: network });
    expect(numbersOf(network).filter((number, at) => number !== before[at]).length).toBeGreaterThan(before.length / 2);
    expect(numbersOf(await loadModel(out))).toEqual(numbersOf(network));
  });

  test.each([
    [
      () => ownLayer("Multiplied", (x) => tf.cumprod(x, 3), { config: { name: "mine" } }),
      /layer mine \(Multiplied\) can't be trained/,
    ],
    [() => layers.softmax({ axis: 1, name: "mine" }), /layer mine \(Softmax\) fails/],
    [() => layers.centerCrop({ height: 8, width: 8, name: "mine" }), /layer mine \(CenterCrop\)/],
    [
      () => ownLayer("Scaled", (x, { factor }) => tf.mul(x, factor), { config: { name: "mine", factor: 3 } }),
      /layer mine \(Scaled\) loses its factor/,
    ],
    [
      () => ownLayer(undefined, tf.tanh, { isRegistered: false, config: { name: "mine" } }),
      /layer mine needs a static className/,
    ],
  ])(
    "a model that can't train, or can't come back, is refused by name before a folder is written (%#)",
    async (makeLayer, cause) => {
      const out = join(tempFolder(), "run");
      await expect(train({ ...PPO, out, backend, model: ownModel({ more: [makeLayer()] }) })).rejects.toThrow(cause);
      expect(existsSync(out)).toBe(false);
    },
  );

  test.each([
    ["PPO", PPO, { steps: 64 }],
    ["AlphaZero", SEARCH, { games: 4 }],
  ])(
    "under %s what is frozen stays so, with its statistics, on two threads, saved and resumed",
    { tags: ["slow"] },
    async (_, settings, later) => {
      const inner = sequential({
        layers: [layers.batchNormalization({ inputShape: [8, 8, 4] }), layers.dense({ units: 4 })],
      });
      const trunk = withNoise(
        sequential({ name: "trunk", layers: [layers.dense({ inputShape: [8, 8, 4], units: 4 }), inner] }),
      );
      const [alone, halfFrozen] = [layers.batchNormalization({ trainable: false }), layers.dense({ units: 4 })];
      const network = ownModel({ more: [trunk, alone, halfFrozen] });
      trunk.trainable = false;
      halfFrozen.weights[0].trainable = false;
      const frozenOf = (one) =>
        Object.fromEntries(
          one.nonTrainableWeights.map((weight) => [weight.originalName, [...weight.read().dataSync()]]),
        );
      const [out, saved, before] = [tempFolder(), tempFolder(), frozenOf(network)];
      await train({ ...settings, out, backend, model: network, workers: 2 });
      const resumed = await train({ out, resume: true, ...later, backend, workers: 2 });
      await saveModel(resumed.model, saved);
      const loaded = await loadModel(saved);
      expect([network, resumed.model, loaded].map(frozenOf)).toEqual([before, before, before]);
      expect(loaded.getLayer("trunk").trainable).toBe(false);
      expect(largestGap(numbersOf(resumed.model), numbersOf(network))).toSatisfy((gap) => gap > 0 && gap < 0.05);
    },
  );

  test("a value that is NaN says that the network has diverged", async () => {
    await useBackend(backend);
    const network = ownModel();
    network.outputs[1].sourceLayer.weights[1].write(tf.tensor([NaN]));
    expect(() => networkEvaluator(network)([GAME])).toThrow(/diverged/);
    await expect(train({ ...PPO, out: tempFolder(), backend, model: network })).rejects.toThrow(/diverged/);
  });
});

test("a subclass of a stock layer is not taken for that layer", async () => {
  class Doubled extends layers.reLU().constructor {
    call(inputs) {
      return tf.mul(super.call(inputs), 2);
    }
  }
  const judge = (...more) => networkEvaluator(ownModel({ more }))([GAME])[0].value;
  expect(judge(new Doubled())).toBeCloseTo(judge(layers.reLU(), layers.rescaling({ scale: 2 })), 5);
  await expect(train({ ...PPO, out: tempFolder(), model: ownModel({ more: [new Doubled()] }) })).rejects.toThrow(
    /static className/,
  );
});

test("a from-to head inside a nested model must be for the observation's layout", () => {
  const planes = input({ shape: [8, 8, 20] });
  const head = sequential({
    layers: [layers.dense({ inputShape: [8, 8, 20], units: 2 }), fromToHead({ layout: "pettingzoo" })],
  });
  expect(() => networkEvaluator(model({ inputs: planes, outputs: chain(planes, head) }))).toThrow(
    /head is for the layout/,
  );
});

// The figures are those of the release itself, going on from the same folders.
test.each([
  ["board", { steps: 64 }, { policyLoss: -0.00019719, valueLoss: 0.00053142, gradientNorm: 0.567728 }],
  ["alphazero", { games: 4 }, { policyLoss: 1.579086, valueLoss: 0.745296, gradientNorm: 4.51605 }],
])("the release's %s run goes on as it did there", { tags: ["slow"] }, async (name, goal, wanted) => {
  const out = copyOfRun(name);
  await train({ out, resume: true, ...goal, workers: 2 });
  for (const [key, figure] of Object.entries(wanted))
    expect(metricsOf(out).at(-1)[key] / figure, key).toBeCloseTo(1, 2);
});

test.each([
  ["frozen", 6],
  ["gelu", 2],
])(
  "the release's run with a %s layer, which it could not resume, resumes",
  { tags: ["slow"] },
  async (name, untrained) => {
    const out = copyOfRun(name);
    const before = new Map(
      (await loadModel(out)).weights.map((weight) => [weight.originalName, weight.read().dataSync()]),
    );
    const { model: resumed } = await train({ out, resume: true, steps: 48, workers: 2 });
    const gapOf = (weight) => largestGap(weight.read().dataSync(), before.get(weight.originalName));
    expect(resumed.nonTrainableWeights.map((weight) => gapOf(weight) === 0)).toEqual(
      Array(untrained).fill(name === "frozen"),
    );
    expect(Math.max(...resumed.trainableWeights.map(gapOf))).toSatisfy((gap) => gap > 0 && gap < 0.01);
  },
);

test.each([-8, -3, 8])("moments that are %i bytes off are refused", async (change) => {
  const out = copyOfRun("gelu");
  const [manifest, optimizer] = ["manifest.json", "optimizer.bin"].map((name) =>
    join(out, "checkpoints/000000000032", name),
  );
  const bytes = Buffer.concat([readFileSync(optimizer)], readFileSync(optimizer).length + change);
  const json = JSON.parse(readFileSync(manifest, "utf8"));
  json.sha256["optimizer.bin"] = createHash("sha256").update(bytes).digest("hex");
  writeFileSync(optimizer, bytes);
  writeFileSync(manifest, JSON.stringify(json));
  await expect(train({ out, resume: true, steps: 48 })).rejects.toThrow(/Cannot load the checkpoint.*moments/);
});

test("the two layers that stock TensorFlow.js saves wrongly load all the same", async () => {
  const [folder, network] = [
    tempFolder(),
    ownModel({
      more: [
        layers.depthwiseConv2d({ kernelSize: 1, depthwiseRegularizer: regularizers.l2() }),
        layers.separableConv2d({ filters: 2, kernelSize: 1, depthMultiplier: 3 }),
      ],
    }),
  ];
  await network.save(
    tf.io.withSaveHandler(async ({ modelTopology, weightData, weightSpecs }) => {
      const [depthwise, separable] = modelTopology.config.layers.slice(2).map(({ config }) => config);
      depthwise.depthwise_constraint = depthwise.depthwise_regularizer;
      delete separable.depth_multiplier;
      writeFileSync(
        join(folder, "model.json"),
        JSON.stringify({ modelTopology, weightsManifest: [{ paths: ["w.bin"], weights: weightSpecs }] }),
      );
      writeFileSync(join(folder, "w.bin"), Buffer.from(tf.io.CompositeArrayBuffer.join(weightData)));
      return {};
    }),
  );
  expect(numbersOf(await loadModel(folder))).toEqual(numbersOf(network));
});
