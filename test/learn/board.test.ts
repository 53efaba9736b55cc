import * as tf from "@tensorflow/tfjs-core";
import { input, layers, model } from "@tensorflow/tfjs-layers";
import { Game, START_FEN } from "dicechess-env";
import { boardModel, networkEvaluator, toTensor, train } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { OPEN_PAWNS, play, tempFolder } from "../support/helpers.js";
import { positionsFrom, withNoise } from "../support/models.js";
import { judgePlainly, tablesOf } from "../support/plain-board.js";

const PROMOTIONS = "1n2k3/P1P3P1/8/8/8/8/1p4p1/R1K4N w - - 37 1";
const STANDARD = { variant: "standard" };
const games = [
  ...positionsFrom(OPEN_PAWNS, {}, 1, 24),
  ...positionsFrom(PROMOTIONS, STANDARD, 2, 10),
  ...positionsFrom(OPEN_PAWNS, STANDARD, 3, 10),
  play(Game.fromFen(OPEN_PAWNS, STANDARD), "a2a4"),
  play(Game.fromFen(OPEN_PAWNS, STANDARD), "a2a3 a7a5"),
  play(Game.fromFen(START_FEN, STANDARD), "g1f3 g8f6 f3g1 f6g8"),
];
const tiny = (options) => withNoise(boardModel({ width: 4, hidden: 8, ...options }));
const centred = (logits) => Array.from(logits, (logit) => logit - logits[0]);
const near = (numbers, digits = 3) => Array.from(numbers, (number) => expect.closeTo(number, digits));

function inputsFor(some) {
  const seen = some.map((game) => game.observe());
  return [toTensor(seen), ...["dice", "actionMask"].map((key) => tf.tensor(seen.map((one) => Array.from(one[key]))))];
}

// A width of 36 goes through both the wide and the narrow loops of the kernels.
test.each([{ width: 36, hidden: 12 }, { history: 3 }])(
  "the fast network agrees with the plain one, with %j",
  (options) => {
    const network = withNoise(boardModel({ width: 4, hidden: 4, ...options }), 0.15);
    const tables = tablesOf(network);
    networkEvaluator(network)(games).forEach(({ logits, value }, row) => {
      const wanted = judgePlainly(tables, games[row], options.history);
      expect([value, ...centred(logits)], games[row].fen()).toEqual(near([wanted.value, ...centred(wanted.logits)], 4));
    });
  },
);

test("PettingZoo's layout gives the same judgement as the same history in ours", () => {
  const later = positionsFrom(OPEN_PAWNS, STANDARD, 4, 30).slice(9);
  const [ours, theirs] = [{ history: 8 }, { layout: "pettingzoo" }].map((options) =>
    networkEvaluator(tiny(options))(later),
  );
  theirs.forEach(({ logits, value }, row) =>
    expect([value, ...logits]).toEqual(near([ours[row].value, ...ours[row].logits])),
  );
});

test("as a TensorFlow.js model it takes planes, dice and mask, even a full or an empty one, and follows setWeights", () => {
  const network = boardModel({ width: 4 });
  const evaluate = networkEvaluator(network);
  evaluate(games);
  withNoise(network);
  const [logits, values] = network.predict(inputsFor(games)).map((tensor) => tensor.arraySync());
  const tables = tablesOf(network);
  const wanted = judgePlainly(tables, games[40]);
  expect([values[40][0], ...logits[40].filter(Boolean)]).toEqual(near([wanted.value, ...wanted.logits]));
  expect(evaluate(games)[40].value).toBeCloseTo(wanted.value);
  for (const fill of [tf.ones, tf.zeros]) {
    const outputs = network.predict([fill([2, 8, 8, 20]), fill([2, 6]), fill([2, 4672])]);
    expect(outputs.every((tensor) => tensor.dataSync().every(Number.isFinite))).toBe(true);
  }
});

test("the gradient of every table agrees with the plain network's slope", () => {
  const network = tiny({ width: 8 });
  const some = [0, 7, 24, 25, 40, 44].map((row) => games[row]);
  const shares = tf.randomUniform([some.length, 4672], -1, 1, "float32", 1);
  const inputs = inputsFor(some);
  const variables = network.weights.map((weight) => weight.read());
  const { grads } = tf.variableGrads(() => {
    const [logits, values] = network.apply(inputs);
    return tf.add(tf.sum(tf.mul(logits, shares)), tf.sum(values));
  }, variables);
  const [tables, shareOf] = [tablesOf(network), shares.arraySync()];
  const loss = () =>
    some.reduce((sum, game, row) => {
      const { logits, value } = judgePlainly(tables, game);
      return game.legalActions().reduce((part, action, nth) => part + shareOf[row][action] * logits[nth], sum + value);
    }, 0);
  const before = loss();
  Object.entries(tables).forEach(([name, rows], index) => {
    const slopes = grads[variables[index].name].dataSync();
    let wanted = 0;
    // One nudge to all of a table's numbers, each by another amount, tests them all at once.
    tables[name] = rows.map((row, nth) =>
      row.map((weight, column) => {
        const at = nth * row.length + column;
        wanted += slopes[at] * Math.sin(at + 1);
        return weight + 1e-8 * Math.sin(at + 1);
      }),
    );
    expect(((loss() - before) * 1e8) / wanted, name).toBeCloseTo(1, 2);
    tables[name] = rows;
  });
});

test(
  "training on its own kernels gives the weights that the optimiser for any model gives",
  { tags: ["slow"] },
  async () => {
    const [bare, inner] = [tiny(), tiny()];
    const inputs = inner.inputs.map(({ shape }) => input({ shape: shape.slice(1) }));
    const outputs = inner.apply(inputs).map((end) => layers.activation({ activation: "linear" }).apply(end));
    const settings = {
      steps: 128,
      seed: 1,
      numEnvs: 64,
      rolloutLength: 2,
      batchSize: 64,
      evalGames: 0,
      network: "board",
    };
    const more = { learningRate: 0.01, weightDecay: 2, maxGradientNorm: 0.1 };
    const before = tiny().getWeights();
    for (const network of [bare, model({ inputs, outputs })])
      await train({ ...settings, ...more, model: network, out: tempFolder() });
    const gap = (a, b) => tf.sum(tf.abs(tf.sub(a, b))).dataSync()[0];
    bare
      .getWeights()
      .forEach((weights, index) =>
        expect(gap(weights, inner.getWeights()[index]) / gap(weights, before[index])).toBeLessThan(0.01),
      );
  },
);
