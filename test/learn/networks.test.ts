import * as tf from "@tensorflow/tfjs-core";
import { layers, model as layersModel } from "@tensorflow/tfjs-layers";
import { Game, START_FEN, VectorEnv } from "dicechess-env";
import * as learn from "dicechess-env/learn";
import seedrandom from "seedrandom";
import { beforeAll, expect, test } from "vitest";
import { parseFen } from "../../core/fen.js";
import { parseUci } from "../../core/uci.js";
import { encodeFeatures } from "../../learn/models/small/encode-features.js";
import { FeatureWriter, MOVE_FEATURES, POSITION_FEATURES } from "../../learn/models/small/features.js";
import { legalMoves, picker, started } from "../support/helpers.js";
import { positionsFrom, withNoise } from "../support/models.js";
import { crampedPosition, mirrorFen, withRoll } from "../support/positions.js";

beforeAll(() => learn.useBackend("wasm"));

const LEGAL = { actions: [5, 9, 4671, 7], starts: [0, 3, 3, 4] };

function logitsWith(entries) {
  const buffer = tf.buffer([3, 4672]);
  buffer.values.fill(NaN);
  entries.forEach((value, index) => buffer.set(value, index < 3 ? 0 : 2, LEGAL.actions[index]));
  return buffer.toTensor();
}

test("observations and batches become tensors, and keep their legal actions", () => {
  const vector = new VectorEnv({ numEnvs: 2, seed: 4, dicePlanes: true });
  vector.reset();
  const singles = [0, 1].map(
    (game) => started({ chance: "auto", dicePlanes: true }, { seed: `4/${game}` }).last().observation,
  );
  expect(learn.toTensor(vector).arraySync()).toEqual(learn.toTensor(singles).arraySync());
  expect(learn.toTensor(singles[0]).shape).toEqual([1, 8, 8, 38]);
  const [batch, listed] = [learn.legalActionsOf(vector), learn.legalActionsOf(singles)];
  expect([batch.starts, batch.actions.toSorted()]).toEqual([listed.starts, listed.actions.toSorted()]);
});

test.each([
  [
    [0, Math.log(3), -Infinity, 5],
    [0.25, 0.75, 0, 1],
  ],
  [
    [1e38, -1e38, Infinity, -Infinity],
    [0.5, 0, 0.5, 1],
  ],
])("the masked softmax of %j ignores all else, and has no NaN", (entries, wanted) => {
  const probabilities = learn.maskedSoftmax(logitsWith(entries), LEGAL).dataSync();
  [5, 9, 4671, 2 * 4672 + 7].forEach((at, index) => expect(probabilities[at]).toBeCloseTo(wanted[index]));
  expect(probabilities.reduce((sum, value) => sum + value)).toBeCloseTo(2);
  const gradient = tf.grad((logits) => learn.policyLoss(logits, LEGAL, { policies: [1, 0, 0, 1] }))(
    logitsWith(entries),
  );
  expect(gradient.dataSync().every(Number.isFinite)).toBe(true);
});

test("the policy loss and its gradient are right on paper", () => {
  const legal = { actions: [5, 9, 7], starts: [0, 2, 3] };
  const logits = tf.buffer([2, 4672]);
  logits.set(Math.log(3), 0, 9);
  const { value, grad } = tf.valueAndGrad((x) => learn.policyLoss(x, legal, { actions: [5, 7], weights: [2, 1] }))(
    logits.toTensor(),
  );
  expect(value.arraySync()).toBeCloseTo(Math.log(4));
  expect([...grad.dataSync()].filter(Boolean).map((slope) => slope.toFixed(3))).toEqual(["-0.750", "0.750"]);
  expect(() => learn.policyLoss(logits.toTensor(), legal, { actions: [6, 7] })).toThrow(/6 is not legal in row 0/);
});

test("sampling follows the policy", () => {
  const random = seedrandom.alea("1");
  const logits = tf.tensor(
    Array.from({ length: 4672 }, (_, action) => (action === 9 ? Math.log(3) : 0)),
    [1, 4672],
  );
  const draws = Array.from(
    { length: 2000 },
    () => learn.samplePolicy(logits, { actions: [5, 9], starts: [0, 2] }, random)[0],
  );
  expect(new Set(draws)).toEqual(new Set([5, 9]));
  expect(draws.filter((action) => action === 9).length / 2000).toBeCloseTo(0.75, 1);
});

test("advantages change sign only with the mover, and bootstrap only after a truncation", () => {
  const step = (player, value, nextPlayer, nextValue, more = {}) => ({
    player,
    value,
    nextPlayer,
    nextValue,
    reward: 0,
    terminated: false,
    truncated: false,
    ...more,
  });
  const returns = (steps, gamma, lambda) =>
    learn
      .estimateAdvantages(steps, gamma, lambda)
      .map((advantage, index) => Number((advantage + steps[index].value).toFixed(6)));
  // White moves twice, then Black moves twice and wins. The next game must not leak back.
  const won = [
    step(0, 0.1, 0, 0.2),
    step(0, 0.2, 1, 0.3),
    step(1, 0.3, 1, 0.4),
    step(1, 0.4, 0, 0.9, { reward: 1, terminated: true }),
    step(0, 0.9, 1, 0.5),
  ];
  expect(returns(won, 1, 1)).toEqual([-1, -1, 1, 1, -0.5]);
  expect(returns(won, 0.5, 1)).toEqual([-0.125, -0.25, 0.5, 1, -0.25]);
  expect(returns(won, 1, 0)).toEqual([0.2, -0.3, 0.4, 1, -0.5]);
  expect(returns(won, 1, 0.5)).toEqual([-0.15, -0.5, 0.7, 1, -0.5]);
  const cut = [step(0, 0, 0, 0), step(0, 0, 1, 0.6, { truncated: true }), step(0, 0, 0, 0.9)];
  expect(returns(cut, 1, 1)).toEqual([-0.6, -0.6, 0.9]);
  expect(returns(cut.with(1, step(0, 0, 1, 0.6, { terminated: true })), 1, 1)).toEqual([0, 0, 0.9]);
});

test.each(["smallModel", "resnetModel", "boardModel"])(
  "%s sees the dice, and judges a game alike alone and in a batch",
  (name) => {
    const evaluate = learn.networkEvaluator(learn[name]({ seed: 1 }));
    const games = ["NNN", "NNQ", "PPP"].map((dice) => Game.fromFen(`${START_FEN} ${dice}`));
    const [three, two] = evaluate(games);
    expect(three.value).not.toBe(two.value);
    expect([...three.logits]).not.toEqual([...two.logits]);
    expect(evaluate([games[1]])[0].value).toBeCloseTo(two.value, 5);
  },
);

test.each([5, 64])(
  "a small network of width %i plays as TensorFlow.js works it out, also after new weights",
  (width) => {
    const model = learn.smallModel({ seed: 1, width });
    const games = positionsFrom(START_FEN, {}, 1, 40);
    const evaluate = learn.networkEvaluator(model);
    // An activation that changes nothing makes it a model that only TensorFlow.js can run.
    const outputs = model.outputs.map((output) => layers.activation({ activation: "linear" }).apply(output));
    const stock = learn.networkEvaluator(layersModel({ inputs: model.inputs, outputs }));
    for (const bound of [0.1, 0.2]) {
      withNoise(model, bound);
      const [ours, theirs] = [evaluate, stock].map((one) =>
        one(games).flatMap(({ value, logits }) => [value, ...logits]),
      );
      expect(ours).toHaveLength(theirs.length);
      expect(Math.max(...ours.map((number, index) => Math.abs(number - theirs[index])))).toBeLessThan(1e-4);
    }
  },
);

test("the convolutional head lines up with the actions: a cell's logits follow the piece on it", () => {
  const model = learn.resnetModel({ seed: 1, blocks: 0 });
  const logitsFor = (row, column) => {
    const planes = tf.buffer([1, 8, 8, 38]);
    planes.set(1, 0, row, column, 7);
    return model.predict(planes.toTensor())[0].dataSync();
  };
  const e2e4 = Game.fromFen().stringToAction("e2e4");
  expect([logitsFor(1, 4)[e2e4] !== 0, logitsFor(4, 1)[e2e4]]).toEqual([true, 0]);
});

test("features fill their slots exactly, and are the same for either colour", () => {
  const describe = (fen, moves) => {
    const position = parseFen(fen, "dice");
    const writer = new FeatureWriter(position);
    writer.load();
    const whole = new Float32Array(POSITION_FEATURES + 4);
    writer.writePosition(whole, 0, true);
    expect([...whole.subarray(POSITION_FEATURES - 1)]).toEqual([1, 0, 0, 0, 0]);
    return [
      whole,
      ...moves.map((move) => {
        const cells = new Float32Array(MOVE_FEATURES + 4);
        writer.writeMove(cells, 0, parseUci(position, move));
        expect(cells.subarray(MOVE_FEATURES).some(Boolean)).toBe(false);
        return cells;
      }),
    ].join("\n");
  };
  const pick = picker(1);
  for (let count = 0; count < 300; count++) {
    const fen = withRoll(crampedPosition(pick), pick);
    const moves = legalMoves(Game.fromFen(fen)).filter((move) => move !== "pass");
    expect(
      describe(
        mirrorFen(fen),
        moves.map((move) => move.replace(/\d/g, (rank) => 9 - rank)),
      ),
      fen,
    ).toBe(describe(fen, moves));
  }
});

test("features that are read from an observation are those of the position", () => {
  const pick = picker(2);
  for (let count = 0; count < 200; count++) {
    const fen = withRoll(crampedPosition(pick), pick).replace(" 0 1 ", ` ${count % 99} 1 `);
    const game = Game.fromFen(fen);
    if (legalMoves(game)[0] === "pass") continue;
    const { observation, dice } = game.observe();
    const actions = game.legalActions();
    const [got, wanted] = [0, 1].map(() =>
      [actions.length * MOVE_FEATURES, POSITION_FEATURES].map((length) => new Float32Array(length)),
    );
    const batch = {
      shape: [1],
      observations: observation.data,
      dice,
      players: [game.player()],
      halfMoveClocks: [game.halfMoveClock()],
    };
    encodeFeatures({ ...batch, legal: { actions, starts: [0, actions.length] } }, ...got);
    const position = parseFen(fen, "dice");
    const writer = new FeatureWriter(position);
    writer.load();
    writer.writePosition(wanted[1], 0, false);
    actions.forEach((action, nth) =>
      writer.writeMove(wanted[0], nth * MOVE_FEATURES, parseUci(position, game.actionToString(action))),
    );
    expect(got.join(), fen).toBe(wanted.join());
  }
});
