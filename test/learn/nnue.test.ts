import * as tf from "@tensorflow/tfjs-core";
import { Game } from "dicechess-env";
import { Learner, modelInputs, nnueModel } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { CENTIPAWNS_PER_LOG_ODDS } from "../../agents/alpha-beta/scores.js";
import { Accumulator } from "../../learn/models/nnue/accumulator.js";
import { OPEN_PAWNS, picker } from "../support/helpers.js";
import { positionsFrom, withNoise } from "../support/models.js";

const STANDARD = { variant: "standard" } as const;

/** The network's definition, in plain TensorFlow.js operations on a FEN. */
function plainValue(model, game) {
  const [factors, bias, outputs] = model.trainableWeights.map((weight) => weight.read());
  const table = tf.reshape(factors, [81 * 12, -1]);
  const rowsOf = (kind, square) => [square, 64 + (square >> 3), 72 + (square & 7), 80].map((row) => 12 * row + kind);
  const cells = game
    .fen()
    .split(" ")[0]
    .replace(/\d/g, (count) => ".".repeat(+count))
    .replaceAll("/", "");
  const pieces = [...cells].flatMap((letter, at) =>
    letter === "." ? [] : { color: +(letter >= "a"), role: "pnbrqk".indexOf(letter.toLowerCase()), square: at ^ 56 },
  );
  const units = [game.player(), 1 - game.player()].map((viewer) => {
    const king = pieces.find(({ color, role }) => color === viewer && role === 5).square;
    const rows = pieces.flatMap(({ color, role, square }) =>
      rowsOf(role + (color === viewer ? 0 : 6), square ^ (56 * viewer) ^ (king % 8 > 3 ? 7 : 0)),
    );
    const shares = tf.tensor2d(pieces.flatMap(() => [[0.25], [0.35], [0.35], [1]]));
    const sums = tf.add(tf.sum(tf.mul(tf.gather(table, rows), shares), 0), tf.reshape(bias, [-1]));
    return tf.square(tf.clipByValue(sums, 0, 1));
  });
  const weights = tf.sum(tf.mul(tf.gather(outputs, [0, Math.ceil(pieces.length / 4)]), [[1], [0.25]]), 0);
  return tf.tanh(tf.div(tf.sum(tf.mul(tf.concat([...units, tf.tensor1d([1, 0, 0, 0])]), weights)), 2));
}

test("its value and its gradients are those of its definition", async () => {
  const model = withNoise(nnueModel({ width: 16 }), 0.2);
  await Learner.open(model);
  const games = positionsFrom(OPEN_PAWNS, STANDARD, 1, 120).filter((_, nth) => nth % 7 < 2);
  const [ours, plain] = [
    () => tf.sum(model.apply(modelInputs(model, games))),
    () => tf.addN(games.map((game) => plainValue(model, game))),
  ].map((total) => {
    const { value, grads } = tf.variableGrads(
      total,
      model.trainableWeights.map((weight) => weight.read()),
    );
    return [value, ...Object.values(grads)].flatMap((tensor) => [...tensor.dataSync()]);
  });
  expect(Math.max(...ours.map((one, at) => Math.abs(one - plain[at])))).toBeLessThan(1e-4);
});

test.each([0.1, 3])(
  "the search's sums equal the model's value along random games, with weights up to %f",
  async (bound) => {
    const model = withNoise(nnueModel({ width: 32 }), bound);
    const learner = await Learner.open(model);
    const accumulator = new Accumulator([...learner.network.compiled.made.values()][0], learner.network.weights);
    const pick = picker(1);
    const seen = new Set();
    for (let round = 0; round < 40; round++) {
      const game = Game.fromFen(round % 2 ? OPEN_PAWNS : "r3k2r/1P4P1/8/8/8/8/1p4p1/R3K2R w KQkq - 0 1", STANDARD);
      const { state, codec } = game.play;
      accumulator.begin();
      for (let ply = 0; ply < 40 && !game.result(); ply++) {
        // Some positions are passed over, and some moves taken back, as in a search.
        if (pick([true, false])) {
          const wanted = learner.predict([game]).values[0];
          expect(
            Math.abs(Math.tanh(accumulator.score(state.position, ply) / CENTIPAWNS_PER_LOG_ODDS / 2) - wanted),
          ).toBeLessThan(bound > 1 ? 0.1 : 0.004);
        }
        if (ply > 0 && pick([true, false, false, false])) {
          game.undo();
          ply--;
        }
        const sans = game.legalActions().map((action) => game.actionToSan(action));
        const target = game.fen().split(" ")[3];
        const kindOf = (san) =>
          /O-O-O|O-O|=./.exec(san)?.[0] ?? (new RegExp(`^[a-h]x${target}`).test(san) ? "en passant" : "");
        const special = sans.filter(kindOf);
        const san = pick(special.length > 0 && pick([true, false]) ? special : sans);
        seen.add(kindOf(san));
        accumulator.note(state.position, codec.decode(game.stringToAction(san), game.player()), ply);
        game.apply(game.stringToAction(san));
      }
    }
    expect([...seen].sort()).toEqual(["", "=B", "=N", "=Q", "=R", "O-O", "O-O-O", "en passant"]);
  },
);
