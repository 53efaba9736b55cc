import { cpSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { layers, sequential } from "@tensorflow/tfjs-layers";
import { Game } from "dicechess-env";
import { loadAgent, match } from "dicechess-env/agents";
import { readGames } from "dicechess-env/data";
import { Learner, loadModel, netAgent, nnueModel, train } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { readStandardTdGame } from "../../formats/standard-td-record.js";
import { parseJsonLines } from "../conformance/vectors.js";
import { cli, cliJson, fixture, fixturePath, play, tempFile, tempFolder, tempModule } from "../support/helpers.js";
import { metricsOf, weightsOf } from "../support/models.js";

const STANDARD = { variant: "standard" } as const;
const SMALL = {
  ...STANDARD,
  algorithm: "td",
  seed: 1,
  games: 24,
  gamesPerJob: 4,
  batchSize: 64,
  maxTurns: 60,
  evalGames: 0,
  workers: 1,
};
const run = (options = {}) => train({ ...SMALL, out: tempFolder(), ...options });
const filesOf = (out) => readdirSync(join(out, "games")).map((name) => join(out, "games", name));
const gamesOf = (out) => filesOf(out).flatMap((file) => parseJsonLines(gunzipSync(readFileSync(file)).toString()));
const near = (numbers, digits) => numbers.map((one) => expect.closeTo(one, digits));

async function recordOf(moves, td) {
  const script = { act: (game) => game.stringToAction(moves.split(" ")[game.steps().length]) };
  const records = [];
  await match(script, script, {
    ...STANDARD,
    games: 2,
    fens: [Game.fromFen().fen()],
    onGame: (one) => records.push(one),
  });
  return { ...records[0], td: { version: 2, seed: "1/0", weights: "", opening: 0, explored: [], ...td } };
}

test("targets go backwards from the result, change sides at each ply, and stop at a random move", async () => {
  const record = await recordOf("f3 e5 g4 Qh4#", { scores: [5000, 6000, 2000, 8000] });
  // With λ = 0.5: 0.9 = (0.8 + 1) / 2, 0.15 = (0.2 + 0.1) / 2, 0.725 = (0.6 + 0.85) / 2, 0.3875 = (0.5 + 0.275) / 2.
  expect(readStandardTdGame(record, 0.5)).toMatchObject({
    plies: [3, 2, 1, 0],
    targets: near([0.9, 0.15, 0.725, 0.3875], 9),
  });
  const explored = { ...record, td: { ...record.td, explored: [2] } };
  expect(readStandardTdGame(explored, 0.5)).toMatchObject({ plies: [3, 1, 0], targets: near([0.9, 0.7, 0.4], 9) });
  expect(() => readStandardTdGame({ ...record, td: { ...record.td, scores: [1] } }, 0.5)).toThrow(
    "1 scores for 4 moves",
  );
});

test("the opening, captures and positions in check give no target", async () => {
  const record = await recordOf("e4 f5 exf5 a6 Qh5+ g6 fxg6 Nc6 gxh7#", { opening: 1, scores: Array(8).fill(5000) });
  expect(readStandardTdGame(record, 0.5).plies).toEqual([7, 4, 3, 1]);
});

test("a seed gives the same run on any number of workers, and after an interrupt", { tags: ["slow"] }, async () => {
  const [one, two] = [await run({ evalGames: 4 }), await run({ evalGames: 4, workers: 2 })];
  expect([weightsOf(two), two.vsGreedy]).toEqual([weightsOf(one), one.vsGreedy]);
  const [out, stop] = [tempFolder(), new AbortController()];
  const inOrder = { jobsInFlight: 1, replaySize: 300 };
  const cut = await run({
    ...inOrder,
    out,
    signal: stop.signal,
    onMetrics: ({ iteration }) => iteration === 3 && stop.abort(),
  });
  expect([cut.interrupted, cut.games]).toEqual([true, 12]);
  expect(weightsOf(await train({ out, resume: true, workers: 1 }))).toBe(weightsOf(await run(inOrder)));
});

test("it learns from zero, and keeps its games as small records", { tags: ["slow"] }, async () => {
  const out = tempFolder();
  const { model, step } = await train({ ...STANDARD, out, algorithm: "td", steps: 150_000, seed: 1, evalGames: 0 });
  const scoreOf = async (network) =>
    (await match(netAgent(network, { nodes: 300 }), "expectimax:nodes=30", { ...STANDARD, games: 60, seed: 2 })).score;
  expect(await scoreOf(model)).toBeGreaterThan((await scoreOf(nnueModel({ seed: 1 }))) + 0.25);
  expect(filesOf(out).reduce((sum, file) => sum + statSync(file).size, 0) / step).toBeLessThan(6);
  for await (const { error } of readGames(filesOf(out)[0])) expect(error).toBeUndefined();
});

test("any other model with a value alone is trained and searched", { tags: ["slow"] }, async () => {
  const model = () =>
    sequential({
      layers: [layers.flatten({ inputShape: [8, 8, 33] }), layers.dense({ units: 1, activation: "tanh" })],
    });
  const out = tempFolder();
  await run({ out, model, games: 8, maxTurns: 20, nodes: 5 });
  expect(metricsOf(out).at(-1).valueLoss).toBeGreaterThan(0);
  const game = Game.fromFen("7k/8/8/8/8/8/R7/1R4K1 w - - 0 1", STANDARD);
  const agent = await loadAgent(`net:${out},nodes=3000`, "standard");
  expect(game.actionToSan(await agent.act(game))).toMatch(/^R[ab]7$/);
});

test("the hooks act, and give the same run on threads", { tags: ["slow"] }, async () => {
  const experiment = tempModule(`import * as tf from "@tensorflow/tfjs-core";
    export default {
      targets: () => 0.5,
      loss: ({ values, targets }) => tf.mul(20, tf.mean(tf.square(tf.sub(values, tf.reshape(targets, [-1]))))),
    };`);
  const out = tempFolder();
  const onThreads = await run({ out, experiment, workers: 2 });
  const losses = metricsOf(out).map(({ ownLoss }) => ownLoss);
  expect(losses.at(-1)).toBeLessThan(losses[0] / 2);
  expect(weightsOf(await run({ experiment }))).toBe(weightsOf(onThreads));
});

test("games start from fens without random moves, and say how they ended", { tags: ["slow"] }, async () => {
  const out = tempFolder();
  const fens = ["7k/8/6K1/8/8/8/8/R7 w - - 0 1"];
  await run({ out, fens, games: 4, epsilon: 0 });
  expect(gamesOf(out).map(({ steps }) => steps)).toEqual(Array(4).fill(["a1a8"]));
  expect(metricsOf(out).at(-1)).toMatchObject({ drawRate: 0, gameLength: 1, endedByCheckmate: 4, endedByStalemate: 0 });
});

test("the frozen run opens, computes what it did, and resumes", { tags: ["slow"] }, async () => {
  const out = tempFolder();
  cpSync(fixturePath("run-td-standard-v2"), out, { recursive: true });
  const { fens, values } = JSON.parse(fixture("run-td-standard-v2/values.json"));
  const learner = await Learner.open(await loadModel(out));
  expect([...learner.predict(fens.map((fen) => Game.fromFen(fen, STANDARD))).values]).toEqual(near(values, 5));
  expect((await train({ out, resume: true, games: 6, workers: 1 })).games).toBe(6);
  expect(metricsOf(out).at(-1).replaySize).toBeGreaterThan(metricsOf(out).at(-1).afterstates);
});

test("expert is small, repeats at fixed nodes, and is stronger with more", { tags: ["slow"] }, async () => {
  const folder = fixturePath("../../models/expert-standard");
  expect(readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0)).toBeLessThan(2e6);
  const args = [
    "match",
    "expert:nodes=2000",
    "expert:nodes=100",
    "--variant",
    "standard",
    "--games",
    "30",
    "--seed",
    "1",
  ];
  const [one, two] = ["1", "2"].map((workers) => cliJson([...args, "--workers", workers]));
  expect([two.wins, two.draws, two.reasons]).toEqual([one.wins, one.draws, one.reasons]);
  expect(one.score).toBeGreaterThan(0.8);
  expect(
    (await match("expert:nodes=1000", "expectimax:nodes=1000", { ...STANDARD, games: 40, seed: 1 })).score,
  ).toBeGreaterThan(0.75);
});

test("expert plays within a time, and refuses the other variant's budget", async () => {
  const game = play(Game.fromFen(undefined, STANDARD), "e4 e5 Bc4 Nc6 Qh5 Nf6");
  expect(game.actionToSan(await (await loadAgent("expert:time=20", "standard")).act(game))).toBe("Qxf7#");
  await expect(loadAgent("expert:depth=2", "standard")).rejects.toThrow("give nodes or time");
  await expect(loadAgent("expert:nodes=9", "dice")).rejects.toThrow("give depth");
});

test("analyse finds the blunder in a PGN, with no luck", { tags: ["slow"] }, () => {
  const pgn = tempFile("1. e4 e5 2. Bc4 Nc6 3. Qh5 Nf6 4. Qxf7# 1-0");
  const [{ turns }] = cliJson(["analyse", pgn, "--judge", "expert:nodes=3000"]).games;
  expect(turns.map(({ luck }) => luck)).toEqual(Array(7).fill(0));
  expect(turns[5]).toMatchObject({ played: ["g8f6"], worth: 0 });
  expect(turns[5].loss).toBeGreaterThan(0.3);
  expect(turns[6]).toMatchObject({ best: ["h5f7"], worth: 1, loss: 0 });
  expect(cli(["analyse", pgn, "--judge", "expert:nodes=3000"]).stdout).not.toContain("Luck");
});
