import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as tf from "@tensorflow/tfjs-core";
import { initializers, input, layers, model } from "@tensorflow/tfjs-layers";
import { Game } from "dicechess-env";
import { fromToHead } from "dicechess-env/learn";
import { parseJsonLines } from "../conformance/vectors.js";
import { picker } from "./helpers.js";

export const metricsOf = (out) => parseJsonLines(readFileSync(join(out, "metrics.jsonl"), "utf8"));
export const weightsOf = ({ checkpoint }) => readFileSync(join(checkpoint, "weights.bin"), "base64");
export const numbersOf = (network) => network.getWeights().flatMap((tensor) => [...tensor.dataSync()]);
export const chain = (first, ...steps) => steps.reduce((flow, layer) => layer.apply(flow), first);

/** Weights of both signs that depend on nothing but their shapes. */
export function withNoise(network, bound = 0.3) {
  tf.tidy(() => {
    for (const [index, weight] of network.trainableWeights.entries())
      weight.write(tf.randomUniform(weight.shape, -bound, bound, "float32", index + 1));
  });
  return network;
}

/** A user's tiny network. `stem` has settings for its convolution, and `more` layers that follow it. */
export function ownModel({ channels = 20, dice = false, layout, stem, more = [], value = true } = {}) {
  const inputs = [input({ shape: [8, 8, channels] }), ...(dice ? [input({ shape: [6] })] : [])];
  let trunk = chain(
    inputs[0],
    layers.conv2d({ filters: 4, kernelSize: 1, kernelInitializer: initializers.zeros(), ...stem }),
    ...more,
  );
  if (dice)
    trunk = layers
      .add()
      .apply([trunk, chain(inputs[1], layers.dense({ units: 4 }), layers.reshape({ targetShape: [1, 1, 4] }))]);
  const outputs = [chain(trunk, fromToHead({ size: 2, layout }))];
  if (value) outputs.push(chain(trunk, layers.flatten(), layers.dense({ units: 1, activation: "tanh" })));
  return withNoise(model({ inputs, outputs }));
}

/** Positions from one random game, in each of which a move is due. */
export function positionsFrom(fen, options, seed, count) {
  const pick = picker(seed);
  const game = Game.fromFen(fen, options);
  const games = [];
  while (games.length < count && !game.result()) {
    if (!game.isChanceNode() && game.actionToString(game.legalActions()[0]) !== "pass") games.push(game.clone());
    game.apply(pick(game.legalActions()));
  }
  return games;
}
