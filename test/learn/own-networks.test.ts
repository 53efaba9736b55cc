import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as tf from "@tensorflow/tfjs-core";
import { constraints, input, layers, model, regularizers, sequential } from "@tensorflow/tfjs-layers";
import { Game, START_FEN } from "dicechess-env";
import { match } from "dicechess-env/agents";
import * as learn from "dicechess-env/learn";
import { expect, test } from "vitest";
import { OPEN_PAWNS, tempFolder } from "../support/helpers.js";
import { chain, metricsOf, numbersOf, ownModel, positionsFrom, weightsOf, withNoise } from "../support/models.js";
import { largestGap } from "../support/stock-layers.js";

const PPO = { seed: 1, steps: 128, numEnvs: 16, rolloutLength: 4, batchSize: 32, evalGames: 0 };
const SEARCH = {
  algorithm: "alphazero",
  seed: 1,
  games: 2,
  simulations: 2,
  gamesPerJob: 2,
  batchSize: 16,
  epochs: 1,
  maxTurns: 6,
  evalGames: 0,
  workers: 1,
};

async function run(options) {
  const [out, notices] = [tempFolder(), []];
  const result = await learn.train({ out, onNotice: (line) => notices.push(line), ...options });
  return { ...result, out, notices: notices.slice(1).join("\n") };
}

test.each([
  ["20 planes", {}, {}, { layout: "default", history: 1, dicePlanes: false }],
  ["the dice as a second input", { dice: true }, {}, { layout: "default", history: 1, dicePlanes: false }],
  ["history and dicePlanes", { channels: 64 }, {}, { layout: "default", history: 3, dicePlanes: true }],
  [
    "PettingZoo's layout",
    { channels: 111, layout: "pettingzoo" },
    { variant: "standard", layout: "pettingzoo" },
    { layout: "pettingzoo", history: 8, dicePlanes: false },
  ],
])(
  "a network on %s trains, is recorded as such, and is shown what an environment shows",
  { tags: ["slow"] },
  async (name, shape, options, observation) => {
    const first = await run({ ...PPO, ...options, model: ownModel(shape) });
    expect(first.notices.includes("can't see the dice")).toBe(name === "20 planes");
    const second = await run({ ...SEARCH, init: first.out });
    const variant = options.variant ?? "dice";
    expect(JSON.parse(readFileSync(join(second.checkpoint, "manifest.json"), "utf8"))).toMatchObject({
      variant,
      observation,
    });
    expect((await match(`net:${second.out}`, "random", { variant, games: 2, maxTurns: 10 })).forfeits).toEqual([]);

    const game = positionsFrom(OPEN_PAWNS, { variant }, 1, 12).at(-1);
    const seen = game.observe(observation);
    const inputs = [learn.toTensor(seen), ...(shape.dice ? [tf.tensor([Array.from(seen.dice)])] : [])];
    const [logits, value] = second.model.predict(inputs).map((tensor) => tensor.dataSync());
    const numbering = Game.fromFen(game.fen(), { variant, layout: observation.layout });
    const wanted = game.legalActions().map((action) => logits[numbering.stringToAction(game.actionToString(action))]);
    const [got] = learn.networkEvaluator(await learn.loadModel(second.out))([game]);
    expect(got.value).toBeCloseTo(value[0], 4);
    wanted.forEach((logit, nth) => expect(got.logits[nth] - got.logits[0]).toBeCloseTo(logit - wanted[0], 4));
  },
);

test("a model that fits no observation, or two, or not the one named, is refused", async () => {
  expect(() => learn.netAgent(sequential({ layers: [layers.dense({ units: 3, inputShape: [2] })] }))).toThrow(
    /planes \[8,8,channels\].*\[2\] → \[3\]/,
  );
  expect(() => learn.netAgent(ownModel({ channels: 21 }))).toThrow(/takes 21 channels/);
  expect(() => learn.netAgent(ownModel({ channels: 111 }))).toThrow(/history: 8 or layout: "pettingzoo"/);
  expect(() => learn.netAgent(ownModel({ channels: 111 }), { layout: "pettingzoo" })).toThrow(
    /head is for the layout "default"/,
  );
  await expect(run({ ...PPO, model: ownModel(), history: 2 })).rejects.toThrow(/20 channels of history 1, not/);
  await expect(run({ ...PPO, network: "small", history: 2 })).rejects.toThrow(/hand-made features/);
  await expect(run({ ...PPO, layout: "pettingzoo" })).rejects.toThrow(/needs variant "standard"/);
  for (const name of ["smallModel", "resnetModel", "boardModel", "fromToHead"])
    expect(() => learn[name]({ widht: 3 })).toThrow(/unknown key "widht"/);
});

test("a policy alone can play, from flat planes and through a softmax too, but can't train", async () => {
  const policy = (activation) =>
    withNoise(
      sequential({
        layers: [layers.dense({ inputShape: [1280], units: 2 }), layers.dense({ units: 4672, activation })],
      }),
    );
  const game = Game.fromFen(`${START_FEN} PNN`);
  const [[plain], [soft]] = ["linear", "softmax"].map((activation) =>
    learn.networkEvaluator(policy(activation))([game]),
  );
  expect([soft.value, ...soft.logits]).toEqual([0, ...Array.from(plain.logits, (logit) => expect.closeTo(logit, 4))]);
  const agent = learn.netAgent(ownModel({ value: false }), { simulations: 2 });
  expect((await match(agent, "random", { games: 2, maxTurns: 10 })).forfeits).toEqual([]);
  await expect(run({ ...PPO, model: policy("linear") })).rejects.toThrow(/training needs a value/);
});

test("the from-to head joins a move's two squares, tells promotions apart, and has the right gradient", () => {
  const trunk = input({ shape: [8, 8, 3] });
  const head = withNoise(model({ inputs: trunk, outputs: learn.fromToHead({ size: 4 }).apply(trunk) }));
  const planes = tf.randomUniform([1, 8, 8, 3], -1, 1, "float32", 7);
  const game = Game.fromFen("1n2k3/P7/8/8/8/8/8/4K3 w - -", { variant: "standard" });
  const [kernel, bias] = head.getWeights();
  for (const [move, extra] of [["a7b8q"], ["a7b8n", 8], ["a7b8b", 9], ["a7b8r", 10]]) {
    const byLayer = (x) => tf.sum(tf.slice(head.apply(x), [0, game.stringToAction(move)], [1, 1]));
    const byHand = (x) => {
      const squares = tf.add(tf.matMul(tf.reshape(x, [64, 3]), kernel), bias);
      const product = tf.sum(tf.mul(tf.slice(squares, [48, 0], [1, 4]), tf.slice(squares, [57, 4], [1, 4])));
      return tf.add(tf.div(product, 2), extra ? tf.sum(tf.slice(squares, [57, extra], [1, 1])) : 0);
    };
    const [got, wanted] = [byLayer, byHand].map((f) => [...f(planes).dataSync(), ...tf.grad(f)(planes).dataSync()]);
    expect(got).toEqual(wanted.map((number) => expect.closeTo(number, 5)));
  }
});

const noisy = () => ownModel({ dice: true, more: [layers.batchNormalization(), layers.dropout({ rate: 0.5 })] });

test(
  "with frozen weights PPO sees no change of policy, despite batch norm and dropout, and the statistics still move",
  { tags: ["slow"] },
  async () => {
    const { out, notices, model: trained } = await run({ ...PPO, model: noisy(), learningRate: 1e-12 });
    for (const { approxKl, clipFraction } of metricsOf(out)) expect([approxKl < 1e-9, clipFraction]).toEqual([true, 0]);
    expect(notices).toMatch(/turns dropout/);
    expect(trained.nonTrainableWeights[0].read().dataSync().every(Boolean)).toBe(true);
  },
);

test.each([
  ["PPO", PPO],
  ["AlphaZero", SEARCH],
])("%s with dropout repeats by its seed", { tags: ["slow"] }, async (_, settings) => {
  expect(weightsOf(await run({ ...settings, model: noisy() }))).toBe(
    weightsOf(await run({ ...settings, model: noisy() })),
  );
});

test("regularisers, in nested models too, weight decay and constraints all act", { tags: ["slow"] }, async () => {
  const sizeAfter = async (network, more) => {
    await run({ ...PPO, learningRate: 0.02, model: network, ...more });
    return tf.norm(network.getWeights()[0]).dataSync()[0];
  };
  const stem = { kernelRegularizer: regularizers.l2({ l2: 100 }) };
  const planes = input({ shape: [8, 8, 20] });
  const nested = model({ inputs: planes, outputs: chain(planes, ownModel({ stem })) });
  const plain = await sizeAfter(ownModel());
  for (const size of [
    await sizeAfter(ownModel({ stem })),
    await sizeAfter(nested),
    await sizeAfter(ownModel(), { weightDecay: 10 }),
    await sizeAfter(ownModel({ stem: { kernelConstraint: constraints.maxNorm({ maxValue: 0.01 }) } })),
  ])
    expect(size).toBeLessThan(0.85 * plain);
});

class Halve extends layers.Layer {
  static className = "Halve";
  call([x]) {
    this.onCall?.(x);
    return tf.mul(x, 0.5);
  }
}
tf.serialization.registerClass(Halve);

test(
  "a registered layer works under AlphaZero, just as a stock one, and in a match on several workers",
  { tags: ["slow"] },
  async () => {
    const own = await run({ ...SEARCH, games: 4, workers: 2, model: ownModel({ more: [new Halve({})] }) });
    const stock = await run({ ...SEARCH, games: 4, model: ownModel({ more: [layers.rescaling({ scale: 0.5 })] }) });
    expect(largestGap(numbersOf(own.model), numbersOf(stock.model))).toBeLessThan(1e-5);
    expect([own.notices, stock.notices].map((text) => text.match(/engine lacks.*/g))).toEqual([
      [expect.stringMatching(/^engine lacks the layer halve\w* \(Halve\), so TensorFlow.js runs it/)],
      null,
    ]);
    expect((await match(`net:${own.out}`, "random", { games: 2, maxTurns: 10, workers: 2 })).games).toBe(2);
  },
);

test(
  "settings that do nothing, a change of variant and a goal already reached each get a notice",
  { tags: ["slow"] },
  async () => {
    const first = await run({ ...PPO, model: ownModel({ dice: true }), variant: "standard", simulations: 8 });
    expect(first.notices).toMatch(/^Ignoring simulations, which the algorithm ppo does not use/);
    expect((await run({ ...PPO, init: first.out, variant: "dice" })).notices).toMatch(
      /^The network was trained for the variant standard/,
    );
    expect(await run({ out: first.out, resume: true })).toMatchObject({
      step: first.step,
      notices: expect.stringMatching(/reached its goal, and needs a new one/),
    });
  },
);

test.each([
  ["playing", 2],
  ["learning", 20],
])("an interrupt is heard within one pass while PPO is %s, and that iteration does not count", async (_, abortAt) => {
  const controller = new AbortController();
  const counter = new Halve({});
  let passes = 0;
  const { interrupted, step, checkpoint } = await run({
    ...PPO,
    steps: 1000,
    rolloutLength: 12,
    batchSize: 4,
    model: ownModel({ more: [counter] }),
    signal: controller.signal,
    onMetrics: () => (counter.onCall = () => ++passes === abortAt && controller.abort()),
  });
  expect([interrupted, passes, step, checkpoint]).toEqual([true, abortAt, 192, expect.stringMatching(/0192$/)]);
});

test("a large batch goes through a layer of TensorFlow.js in passes", async () => {
  const [counter, rows] = [new Halve({}), []];
  counter.onCall = (x) => rows.push(x.shape[0]);
  await run({
    ...PPO,
    model: ownModel({ more: [counter] }),
    steps: 1,
    numEnvs: 75,
    rolloutLength: 2,
    batchSize: 16_384,
  });
  expect(rows.slice(-3)).toEqual([64, 64, 22]);
});
