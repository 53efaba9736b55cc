import { writeFileSync } from "node:fs";
import { join } from "node:path";
import * as tf from "@tensorflow/tfjs-core";
import { Game } from "dicechess-env";
import { analyseGame, Learner, loadModel, modelInputs, pairsModel, useBackend } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { parseFen } from "../../core/fen.js";
import { GameState } from "../../core/game-state.js";
import { TurnList } from "../../core/turns.js";
import { Layout } from "../../learn/engine/layout.js";
import { Parameters } from "../../learn/engine/parameters.js";
import { PairsNetwork } from "../../learn/models/pairs/pairs-network.js";
import { TurnGuesser } from "../../learn/models/pairs/turn-guesser.js";
import { fixture, OPEN_PAWNS, picker, play, tempFolder } from "../support/helpers.js";
import { withNoise } from "../support/models.js";
import { valuePlainly } from "../support/plain-pairs.js";
import { crampedPosition, withRoll } from "../support/positions.js";

await useBackend("wasm");

const SHAPE = { width: 8, hidden: 4, extraPlanes: 0 };
const network = withNoise(pairsModel(SHAPE), 0.2);
const tables = Object.fromEntries(
  network.weights.map((weight) => [weight.originalName.split("/").at(-1), weight.read().arraySync()]),
);
const pick = picker("pairs");
const games = [
  play(Game.fromFen(OPEN_PAWNS), "PPP a2a4 d2d4 h2h4"),
  ...Array.from({ length: 39 }, () => Game.fromFen(crampedPosition(pick))),
];
const near = (numbers, digits = 4) => Array.from(numbers, (number) => expect.closeTo(number, digits));

test("it agrees with the plain network: from planes, as a TensorFlow.js model, and from the position alone", async () => {
  const wanted = games.map((game) => valuePlainly(tables, game.fen()));
  const values = near(wanted.map(({ value }) => value));
  expect([...(await Learner.open(network)).predict(games).values]).toEqual(values);
  expect([...network.predict(modelInputs(network, games)).dataSync()]).toEqual(values);
  const inTraining = network.apply(modelInputs(network, games), { training: true }).dataSync();
  expect([...inTraining]).toEqual(near(wanted.map(({ value, guess }, row) => (row % 4 === 3 ? guess : value))));

  const afterstates = play(Game.fromFen(OPEN_PAWNS), "PPN a2a4 h2h4 PRK").afterstates();
  for (const index of [0, 17, afterstates.length - 1]) {
    const game = afterstates.game(index);
    const { worth } = (await analyseGame(game, { judge: network })).turns[1];
    expect(worth).toBeCloseTo(((1 - afterstates.risk(index)) * (1 - valuePlainly(tables, game.fen()).value)) / 2, 5);
  }
});

test("the sums along the walk are those made anew, through captures, castling, promotion and en passant", () => {
  const layout = new Layout(0);
  const places = Object.fromEntries(
    Object.entries(tables).map(([name, rows]) => [name, layout.reserve(rows.flat().length)]),
  );
  const engine = new PairsNetwork(SHAPE, layout, (name) => places[name]);
  const parameters = new Parameters(layout);
  for (const [name, rows] of Object.entries(tables)) parameters.view(places[name]).set(rows.flat());
  parameters.derive();
  const guesser = new TurnGuesser(engine, parameters);
  const fens = [
    "r3k2r/8/8/8/8/8/8/R3K2R b KQkq - 0 1 rrk",
    "1n2k3/P1P5/8/3pP3/8/8/8/4K3 w - d6 0 1 PPN",
    ...Array.from({ length: 100 }, () => withRoll(crampedPosition(pick), pick)),
  ];
  let checked = 0;
  for (const fen of fens) {
    const afterstates = Game.fromFen(fen).afterstates();
    const ends = Array.from({ length: afterstates.length }, (_, index) => afterstates.game(index));
    if (ends.length < 2 || ends.some((end) => end.result())) continue;
    const state = new GameState({ variant: "dice", enPassant: "any", maxTurns: Infinity });
    state.load(parseFen(fen, "dice"));
    const guesses = guesser.guess(state.position, new TurnList().fill(state));
    const everyFourth = modelInputs(
      network,
      ends.flatMap((end) => [end, end, end, end]),
    );
    const wanted = network
      .apply(everyFourth, { training: true })
      .dataSync()
      .filter((_, row) => row % 4 === 3);
    expect(Math.max(...wanted.map((value, turn) => Math.abs(value - guesses[turn]))), fen).toBeLessThan(5e-4);
    checked += ends.length;
  }
  expect(checked).toBeGreaterThan(1000);
});

test("the gradient of every table is the plain network's slope", { tags: ["slow"] }, () => {
  const some = games.slice(0, 4);
  const plainSum = () =>
    some.reduce((sum, game, row) => sum + valuePlainly(tables, game.fen())[row === 3 ? "guess" : "value"], 0);
  const { grads } = tf.variableGrads(
    () => tf.sum(network.apply(modelInputs(network, some), { training: true })),
    network.weights.map((weight) => weight.read()),
  );
  for (const weight of network.weights) {
    const table = tables[weight.originalName.split("/").at(-1)];
    const slopes = grads[weight.name].dataSync();
    const at = slopes.reduce((best, slope, nth) => (Math.abs(slope) > Math.abs(slopes[best]) ? nth : best), 0);
    const [row, column] = [table[Math.floor(at / table[0].length)], at % table[0].length];
    const [up, down] = [1e-5, -2e-5, 1e-5].map((step) => ((row[column] += step), plainSum()));
    expect(Math.abs(slopes[at]), weight.name).toBeGreaterThan(1e-4);
    expect(slopes[at] / ((up - down) / 2e-5), weight.name).toBeCloseTo(1, 3);
  }
});

test("planes that no game could show get a value too", () => {
  const planes = tf.concat([
    tf.zeros([1, 8, 8, 20]),
    tf.ones([1, 8, 8, 20]),
    tf.round(tf.randomUniform([6, 8, 8, 20], 0, 0.6, "float32", 1)),
  ]);
  expect([...network.predict(planes).dataSync()].filter((value) => Math.abs(value) <= 1)).toHaveLength(8);
});

test("version 1 of the layer gives what it gave", async () => {
  const { model, fens, values } = JSON.parse(fixture("pairs-v1.json"));
  const folder = tempFolder();
  const length = model.weightsManifest[0].weights.reduce((sum, { shape: [rows, columns] }) => sum + rows * columns, 0);
  writeFileSync(join(folder, "model.json"), JSON.stringify(model));
  writeFileSync(
    join(folder, "weights.bin"),
    Float32Array.from({ length }, (_, at) => ((at * 7919) % 1009) / 2500 - 0.2),
  );
  const learner = await Learner.open(await loadModel(folder));
  expect([...learner.predict(fens.map((fen) => Game.fromFen(fen))).values]).toEqual(near(values, 5));
});
