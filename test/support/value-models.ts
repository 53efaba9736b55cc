import * as tf from "@tensorflow/tfjs-core";
import { layers, sequential } from "@tensorflow/tfjs-layers";

const PIECE_VALUES = [1, 3, 3, 5, 9, 0];

/** A value alone: the material lead of the side that the planes are seen from, times `scale`. */
export function materialModel(scale = 0.05, activation = "tanh") {
  const model = sequential({
    layers: [layers.flatten({ inputShape: [8, 8, 20] }), layers.dense({ units: 1, activation })],
  });
  const ofCell = [0, 0, 0, 0, 0, 0, 0, ...PIECE_VALUES, ...PIECE_VALUES.map((value) => -value), 0];
  model.setWeights([
    tf.tensor2d(
      Array.from({ length: 1280 }, (_, at) => scale * ofCell[at % 20]),
      [1280, 1],
    ),
    tf.zeros([1]),
  ]);
  return model;
}

/** Each afterstate's worth by that model, from FENs and the public risk. */
export function materialWorths(game, scale = 0.05) {
  const afterstates = game.afterstates();
  return Array.from({ length: afterstates.length }, (_, index) => {
    const after = afterstates.game(index);
    const result = after.result();
    if (result) return (1 + result.rewards[game.player()]) / 2;
    const lead = Array.from(after.fen().split(" ")[0]).reduce(
      (sum, letter) => sum + (PIECE_VALUES["pnbrqk".indexOf(letter.toLowerCase())] ?? 0) * (letter < "a" ? 1 : -1),
      0,
    );
    return ((1 - afterstates.risk(index)) * (1 + Math.tanh(scale * (game.player() === 0 ? lead : -lead)))) / 2;
  });
}

/** The mean of `figure` over the games after each of the 56 rolls. */
export function overRolls(game, figure) {
  return game.chanceOutcomes().reduce((sum, { action, probability }) => {
    const rolled = game.clone();
    rolled.apply(action);
    return sum + probability * figure(rolled);
  }, 0);
}
