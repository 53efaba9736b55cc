import * as tf from "@tensorflow/tfjs-core";
import { input, layers, model } from "@tensorflow/tfjs-layers";
import { Game, ReplayBuffer, START_FEN, VectorEnv } from "dicechess-env";
import {
  boardModel,
  fromToHead,
  Learner,
  legalActionsOf,
  legalLogSoftmax,
  loadModel,
  modelInputs,
  netAgent,
  networkEvaluator,
  resnetModel,
  saveModel,
  smallModel,
  useBackend,
} from "dicechess-env/learn";
import { beforeAll, describe, expect, test } from "vitest";
import { play, tempFolder } from "../support/helpers.js";
import { fillWeights } from "../support/stock-layers.js";

beforeAll(() => useBackend("wasm"));

const chain = (first, ...steps) => steps.reduce((flow, layer) => layer.apply(flow), first);
const near = (numbers, digits = 4) => Array.from(numbers, (number) => expect.closeTo(number, digits));

function playedEnv(options = {}, numEnvs = 40) {
  const env = new VectorEnv({ numEnvs, seed: 3, ...options });
  env.reset();
  for (let move = 0; move < 12; move++) env.step(env.sampleActions());
  return env;
}
const gamesOf = (env) => Array.from({ length: env.numEnvs }, (_, game) => env.game(game));

const twoPlanes = (game) => Array.from({ length: 128 }, (_, at) => Math.sin(at * game.legalActions().length));

function headed({ channels = 20, value = { units: 1 }, normalises = false } = {}) {
  const planes = input({ shape: [8, 8, channels] });
  const first = layers.conv2d({ filters: 4, kernelSize: 3, padding: "same", activation: "tanh" });
  const trunk = chain(planes, first, ...(normalises ? [layers.batchNormalization()] : []));
  const cells = chain(trunk, layers.flatten());
  const outputs = [
    chain(trunk, layers.conv2d({ filters: 2, kernelSize: 1, name: "map" })),
    chain(trunk, fromToHead({ size: 4 })),
    chain(cells, layers.dense({ ...value, name: "value" })),
  ];
  return fillWeights(model({ inputs: planes, outputs }));
}

// No term is a mean over rows, so a loss that saw only a piece of the batch would differ.
const lossOf = ({ logProbabilities, values, extra, wdl }) =>
  tf.addN([
    tf.sqrt(tf.mean(tf.square(logProbabilities))),
    tf.square(tf.sub(tf.mean(values), 0.5)),
    tf.sum(tf.mul(values, tf.sin(tf.range(0, values.size)))),
    ...Object.values(extra).map((output) => tf.sqrt(tf.mean(tf.square(output)))),
    ...(wdl ? [tf.mean(tf.mul(wdl, [1, -2, 0.5]))] : []),
  ]);

describe.each([
  ["board", () => boardModel({ width: 4, hidden: 4 }), {}],
  ["board with more planes", () => boardModel({ width: 4, hidden: 4, extraPlanes: 2 }), { planes: twoPlanes }],
  ["a further output", () => headed(), {}],
  ["more planes", () => headed({ channels: 22 }), { planes: twoPlanes }],
  ["batch normalisation", () => headed({ normalises: true }), {}],
  ["logits of win, draw and loss", () => headed({ value: { units: 3 } }), {}],
  ["their probabilities", () => headed({ value: { units: 3, activation: "softmax" } }), {}],
])("%s", (name, build, options) => {
  test("a step is that of TensorFlow.js's own Adam on the same loss", async () => {
    const games = gamesOf(playedEnv());
    const [ours, theirs] = [build(), build()];
    const legal = legalActionsOf(games);
    const inputs = modelInputs(theirs, games, options);
    const { value, grads } = tf.variableGrads(
      () => {
        const outputs = theirs.apply(inputs, { training: true });
        const [logits, given] = outputs.slice(-2);
        const wdl =
          given.shape[1] === 3 ? (/probabilities/.test(name) ? tf.log(given) : tf.logSoftmax(given)) : undefined;
        const values = wdl ? tf.sum(tf.mul(tf.exp(wdl), [1, 0, -1]), 1) : tf.reshape(given, [-1]);
        return lossOf({ logProbabilities: legalLogSoftmax(logits, legal), values, wdl, extra: outputs.slice(0, -2) });
      },
      theirs.trainableWeights.map((weight) => weight.read()),
    );
    const slopes = theirs.trainableWeights.map((weight) => grads[weight.read().name].dataSync());
    const before = ours.trainableWeights.map((weight) => weight.read().dataSync().slice());

    const learner = await Learner.open(ours, { learningRate: 0.01, ...options });
    const tensors = tf.memory().numTensors;
    const { loss, gradientNorm } = learner.step(games, lossOf);
    expect(tf.memory().numTensors).toBe(tensors);
    expect(loss).toBeCloseTo(value.dataSync()[0], 3);
    expect(
      gradientNorm / Math.hypot(...slopes.map((some) => Math.sqrt(some.reduce((sum, one) => sum + one * one, 0)))),
    ).toBeCloseTo(1, 3);
    // Adam's first step moves each weight by the learning rate, against its slope.
    const moved = ours.trainableWeights.flatMap((weight, nth) =>
      Array.from(weight.read().dataSync()).flatMap((after, at) =>
        Math.abs(slopes[nth][at]) > 0.003 ? ((before[nth][at] - after) / 0.01) * Math.sign(slopes[nth][at]) : [],
      ),
    );
    expect(moved.length).toBeGreaterThan(20);
    expect(moved.filter((share) => Math.abs(share - 1) > 0.02)).toEqual([]);
  });
});

test.each([
  ["board", () => boardModel({ width: 4, hidden: 4, history: 2 }), { history: 2 }],
  ["resnet", () => resnetModel({ filters: 4, blocks: 0 }), { dicePlanes: true }],
  ["small", () => smallModel(), {}],
])("%s predicts the same from games, environments, observations and replay batches", async (_, build, seen) => {
  const learner = await Learner.open(build());
  const byAction = (source) => {
    const [{ logProbabilities, values }, { actions, starts }] = [learner.predict(source), legalActionsOf(source)];
    return Array.from(values).flatMap((value, row) => {
      const places = Array.from({ length: starts[row + 1] - starts[row] }, (__, nth) => starts[row] + nth);
      return [value, ...places.sort((a, b) => actions[a] - actions[b]).map((at) => logProbabilities[at])];
    });
  };
  const env = playedEnv(seen, 5);
  const games = gamesOf(env);
  const buffer = new ReplayBuffer({ capacity: 1000 });
  const ids = games.map((game) => {
    const longer = game.clone();
    longer.apply(longer.legalActions()[0]);
    return buffer.add(longer) + game.steps().filter((step) => /\d/.test(step)).length;
  });
  const sources = [
    env,
    playedEnv({ ...seen, dtype: "float32" }, 5),
    games.map((game) => game.observe(seen)),
    buffer.observe(ids, seen),
  ];
  for (const source of sources) expect(byAction(source)).toEqual(near(byAction(games), _ === "small" ? 1 : 5));
  const [, values] = learner.model.apply(modelInputs(learner.model, env));
  expect(Array.from(values.dataSync())).toEqual(near(learner.predict(games).values));
});

test("the model follows each step, and the learner what is assigned to the model", async () => {
  const [network, games] = [headed(), gamesOf(playedEnv({}, 4))];
  const start = network.getWeights().map((weight) => weight.clone());
  const learner = await Learner.open(network, { learningRate: 0.01, targets: (game) => game.player() - 0.5 });
  const first = learner.predict(games).values;
  for (let step = 0; step < 150; step++)
    learner.step(games, ({ values, targets }) => tf.losses.meanSquaredError(tf.squeeze(targets), values));
  const folder = tempFolder();
  await saveModel(learner.model, folder);
  const judged = networkEvaluator(await loadModel(folder))(games);
  expect(judged.map(({ value }) => value)).toEqual(
    near(
      games.map((game) => game.player() - 0.5),
      1,
    ),
  );
  network.setWeights(start);
  expect(learner.predict(games).values).toEqual(first);
});

test.each([
  [() => 3, /hook loss gave 3, and must give a scalar tensor/],
  [({ values }) => values, /tensor of shape \[4\]/],
  [() => tf.scalar(NaN), /hook loss gave NaN/],
  [({ values }) => tf.sum(tf.sqrt(tf.mul(values, 0))), /gradient is not finite/],
  [({ values }) => tf.add(values, [1, 2]), /hook loss threw: .*broadcast.*\n {4}at .*learner\.test\.ts/],
])("a bad loss is named, and changes nothing (%#)", async (loss, cause) => {
  const [learner, games] = [await Learner.open(headed()), gamesOf(playedEnv({}, 4))];
  const before = learner.predict(games);
  expect(() => learner.step(games, loss)).toThrow(cause);
  expect(learner.step(games, () => tf.scalar(2))).toEqual({ loss: 2, gradientNorm: 0 });
  expect(learner.predict(games)).toEqual(before);
});

test("observations that the model does not read are refused", async () => {
  const learner = await Learner.open(headed());
  expect(() => learner.predict(playedEnv({ dicePlanes: true }, 2))).toThrow(
    /reads 20 channels, and these observations have 38/,
  );
  const env = playedEnv({ dtype: "float32" }, 2);
  env.observations[27] = 0.5;
  expect(() => learner.predict(env)).toThrow(/Channel 7 holds 0.5/);
  expect(() => netAgent(boardModel({ extraPlanes: 2 }))).toThrow(/2 more planes from the hook planes/);
  expect(() => netAgent(headed({ channels: 21 }), { planes: twoPlanes })).toThrow(/takes 21 channels, .* make 22/);
});

test("the hook's planes follow ours, cell by cell", () => {
  const games = gamesOf(playedEnv({}, 2));
  const cells = modelInputs(headed({ channels: 22 }), games, { planes: twoPlanes })[0].arraySync()[1][3][5];
  const { observation } = games[1].observe();
  expect(cells).toEqual(
    near([
      ...Array.from({ length: 20 }, (_, channel) => observation.get(3, 5, channel)),
      ...twoPlanes(games[1]).slice(58, 60),
    ]),
  );
});

describe.each(["wasm", "cpu"])("on %s", (backend) => {
  test.each([
    ["default", "", "g1f3", 20],
    ["default", "e4", "b8c6", 20],
    ["pettingzoo", "e4 e5", "g1f3", 111],
    ["pettingzoo", "e4", "b8c6", 111],
  ])(
    "a policy of [8, 8, 73] has the rows and columns of the %s observation (%s)",
    async (layout, moves, move, channels) => {
      await useBackend(backend);
      const game = Game.fromFen(START_FEN, { variant: "standard", layout });
      if (moves) play(game, moves);
      // The logit of that move's plane is high wherever the observation shows a knight of the mover's.
      const kernel = tf.buffer([1, 1, channels, 73]);
      kernel.set(20, 0, 0, 8, game.stringToAction(move) % 73);
      const planes = input({ shape: [8, 8, channels] });
      const policy = layers
        .conv2d({ filters: 73, kernelSize: 1, useBias: false, weights: [kernel.toTensor()] })
        .apply(planes);
      const [{ logits }] = networkEvaluator(model({ inputs: planes, outputs: policy }), { layout })([game]);
      const likely = game.legalActions().filter((_, nth) => logits[nth] > -2);
      expect(likely.map((action) => game.actionToString(action)).sort()).toEqual(
        move === "g1f3" ? ["b1a3", "g1f3"] : ["b8c6", "g8h6"],
      );
      await useBackend("wasm");
    },
  );
});

test("before a roll the value is the mean over the rolls, and a pass hands it to the other side", async () => {
  const evaluate = networkEvaluator(await loadModel());
  const valueOf = (game) => evaluate([game])[0].value;
  for (const fen of [
    START_FEN,
    "r3k2r/pp3ppp/2n5/2bpP3/6q1/2N2B2/PPP2PPP/R2QK2R b KQkq - 3 9",
    "7k/8/8/8/8/8/8/KQ6 b - - 98 70",
  ]) {
    const game = Game.fromFen(fen);
    const rolled = game
      .chanceOutcomes()
      .map(({ action, probability }) => [play(game.clone(), game.actionToString(action)), probability]);
    expect(valueOf(game)).toBeCloseTo(
      rolled.reduce((sum, [after, probability]) => sum + probability * valueOf(after), 0),
      5,
    );
    expect(Array.from(evaluate([game])[0].logits, Math.exp)).toEqual(
      near(rolled.map(([, probability]) => probability)),
    );
  }
  const stuck = Game.fromFen(`${START_FEN} BRQ`);
  expect(valueOf(stuck)).toBeCloseTo(-valueOf(play(stuck.clone(), "pass")), 5);
  expect(valueOf(play(Game.fromFen("7k/8/8/8/8/8/8/K6Q w - - 0 1 QQQ"), "h1h8"))).toBe(1);
});
