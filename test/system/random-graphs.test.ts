import { input, layers, model, sequential } from "@tensorflow/tfjs-layers";
import { expect, test } from "vitest";
import { Random } from "../../core/random.js";
import { deserializeModel, serializeModel } from "../../learn/network/storage/model-files.js";
import { chain, differentiator, fromToHead } from "../support/engine.js";
import { fillWeights, largestGap } from "../support/stock-layers.js";

const GRAPHS = 60 * Number(process.env.SOAK ?? 1);

/** A network of random layers, each of which takes some of the boards made so far. */
function randomModel(seed) {
  const random = new Random(seed, "graph");
  const count = () => 1 + random.below(11);
  const activation = () => random.pick(["linear", "relu", "elu", "tanh", "swish", "gelu", "sigmoid", "softmax"]);
  const [planes, dice, mask] = [[8, 8, random.pick([20, 33, 38])], [6], [4672]].map((shape) => input({ shape }));
  const convolve = (filters = count(), more = {}) =>
    layers.conv2d({
      filters,
      kernelSize: random.pick([1, 3, 3, 3, 2, 5]),
      padding: "same",
      activation: activation(),
      useBias: random.below(3) > 0,
      trainable: random.below(6) > 0,
      ...more,
    });
  const channels = (x) => x.shape[3];
  const boards = [chain(planes, random.below(3) > 0 ? convolve() : layers.dense({ units: count() }))];
  const like = (x) => chain(random.pick([planes, ...boards]), convolve(channels(x)));
  const STEPS = [
    (x) => chain(x, convolve()),
    (x) => chain(x, convolve(count(), { dilationRate: 2 })),
    (x) =>
      chain(
        x,
        layers.separableConv2d({
          filters: count(),
          kernelSize: 3,
          padding: "same",
          depthMultiplier: 1 + random.below(2),
        }),
      ),
    (x) => chain(x, layers.batchNormalization({ trainable: random.below(4) > 0 }), layers.leakyReLU()),
    (x) => chain(x, convolve(3 + count()), layers.layerNormalization()),
    (x) => layers[random.pick(["add", "multiply", "average", "maximum"])]().apply([x, like(x)]),
    (x) => layers[random.pick(["add", "multiply"])]().apply([x, x]),
    (x) => layers.concatenate().apply([x, random.pick([planes, ...boards])]),
    (x) => layers.add().apply([x, chain(dice, layers.dense({ units: channels(x) }))]),
    (x) =>
      layers
        .multiply()
        .apply([
          chain(
            x,
            layers[random.pick(["globalAveragePooling2d", "globalMaxPooling2d"])]({}),
            layers.dense({ units: channels(x), activation: "sigmoid" }),
          ),
          x,
        ]),
    (x) =>
      chain(
        x,
        layers.averagePooling2d({ poolSize: 3, strides: 2, padding: "same" }),
        convolve(),
        layers.upSampling2d({}),
      ),
    (x) => chain(x, layers.permute({ dims: [2, 1, 3] })),
    (x) =>
      chain(x, layers.timeDistributed({ layer: layers.conv1d({ filters: count(), kernelSize: 3, padding: "same" }) })),
    (x) => chain(x, layers.averagePooling2d({ poolSize: 2 }), layers.upSampling2d({ interpolation: "bilinear" })),
    (x) => {
      const shared = convolve(channels(x));
      return chain(x, shared, shared);
    },
    (x) => {
      const nested = sequential({
        layers: [convolve(count(), { inputShape: x.shape.slice(1) }), layers.batchNormalization()],
      });
      nested.trainable = random.below(3) > 0;
      return chain(x, nested);
    },
    (x) => {
      const [tokens, units] = [chain(x, layers.reshape({ targetShape: [64, channels(x)] })), count()];
      const [queries, keys] = [0, 1].map(() => chain(tokens, layers.dense({ units })));
      const shares = chain([queries, keys], layers.dot({ axes: 2 }), layers.softmax({ axis: -1 }));
      return chain([shares, tokens], layers.dot({ axes: [2, 1] }), layers.reshape({ targetShape: x.shape.slice(1) }));
    },
  ];
  for (let steps = 1 + random.below(5); steps > 0; steps--)
    boards.push(random.pick(STEPS)(random.pick(boards.slice(-2))));
  const trunk = boards.at(-1);
  const logits = random.pick([
    () => chain(trunk, fromToHead({ size: count() })),
    () =>
      chain(
        trunk,
        convolve(73, { kernelSize: random.pick([1, 3]) }),
        layers.permute({ dims: [2, 1, 3] }),
        layers.flatten(),
      ),
    () => chain(trunk, layers.globalAveragePooling2d({}), layers.dense({ units: 4672, activation: activation() })),
  ])();
  const policy = random.pick([
    () => logits,
    () => chain(logits, layers.softmax()),
    () => layers.multiply().apply([chain(logits, layers.softmax()), mask]),
    () => layers.add().apply([logits, chain(mask, layers.rescaling({ scale: 100, offset: -100 }))]),
    () => layers.average().apply([chain(logits, layers.softmax()), chain(trunk, fromToHead(), layers.softmax())]),
  ])();
  const value = chain(random.pick(boards), layers.flatten(), layers.dense({ units: 1, activation: "softsign" }));
  return fillWeights(model({ inputs: [planes, dice, mask], outputs: [policy, value] }), 0.3);
}

function relativeGap(got, wanted) {
  const [gap, size] = [(at) => got[at] - wanted[at], (at) => wanted[at]].map((term) =>
    Math.sqrt(wanted.reduce((sum, _, at) => sum + term(at) ** 2, 0)),
  );
  return gap / (size + 0.05);
}

test.each([...Array(GRAPHS).keys()])("the engine agrees with plain TensorFlow.js on random graph %i", async (seed) => {
  const network = randomModel(seed);
  const copy = await deserializeModel(await serializeModel(network));
  const settings = { trainsLayers: seed % 2 === 1, rows: [1, 5, 11][seed % 3] };
  // Three parts must share their statistics to agree with one.
  const got = await (await differentiator(network, { ...settings, parts: 3 }))();
  const wanted = await (await differentiator(copy, { ...settings, backend: "cpu" }))();
  expect(largestGap(got.outputs, wanted.outputs)).toBeLessThan(2e-4);
  expect(got.gradients).toHaveLength(wanted.gradients.length);
  got.gradients.forEach((gradient, nth) =>
    expect(relativeGap(gradient, wanted.gradients[nth]), network.trainableWeights[nth].name).toBeLessThan(2e-3),
  );
});
