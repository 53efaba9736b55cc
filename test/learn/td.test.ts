import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { layers, sequential } from "@tensorflow/tfjs-layers";
import { Game, kingCaptureChance } from "dicechess-env";
import { match, replayRecord } from "dicechess-env/agents";
import { boardModel, netAgent, pairsModel, train } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { readTdGame } from "../../formats/td-record.js";
import { parseJsonLines } from "../conformance/vectors.js";
import { cli, fixture, fixturePath, runNode, tempFolder, tempModule } from "../support/helpers.js";
import { metricsOf, weightsOf } from "../support/models.js";
import { materialModel, materialWorths, overRolls } from "../support/value-models.js";

const SMALL = { algorithm: "td", seed: 1, games: 24, gamesPerJob: 4, batchSize: 32, evalGames: 0, workers: 1 };
const run = (options = {}) => train({ ...SMALL, out: tempFolder(), ...options });
const gamesOf = (out) =>
  readdirSync(join(out, "games")).flatMap((name) => parseJsonLines(readFileSync(join(out, "games", name), "utf8")));
const ownModel = (activation = "tanh") =>
  sequential({
    layers: [
      layers.flatten({ inputShape: [8, 8, 20] }),
      layers.dense({ units: 1, activation, kernelInitializer: "zeros" }),
    ],
  });

test("targets follow the formula backwards, stop at an exploring turn, and leave the last afterstate out", () => {
  const [record] = parseJsonLines(fixture("run-td-v1/games/00000000.jsonl"));
  const last = record.td.scores.length - 1;
  const td = { ...record.td, explored: [last - 2] };
  [td.throws[last], td.scores[last], td.throws[last - 1], td.scores[last - 1]] = [54, 8000, 0, 2000];
  [td.throws[last - 2], td.scores[last - 2]] = [108, 6000];
  const { targets } = readTdGame({ ...record, td }, 0.25);
  expect(targets).toHaveLength(last);
  expect([...targets.slice(-3)]).toEqual(
    [1 - 0.5 * 0.6, 1 - (0.75 * 0.2 + 0.25 * 0.4), 1 - 0.75 * 0.8].map((one) => expect.closeTo(one, 9)),
  );
  expect(() => readTdGame({ ...record, td: { ...td, scores: [] } }, 0.5)).toThrow("Bad td record");
});

test("at depth 2 a target is the mean over the rolls, and a share of how far the next target lies from its estimate", () => {
  const [record] = parseJsonLines(fixture("run-td-v1/games/00000000.jsonl"));
  const last = record.td.scores.length - 1;
  const td = { ...record.td, explored: [], deeper: record.td.scores.map(() => 0) };
  [td.throws[last - 1], td.scores[last - 1], td.deeper[last - 1], td.deeper[last - 2]] = [54, 2000, 3000, 7000];
  expect([...readTdGame({ ...record, td }, 0.5).targets.slice(-2)]).toEqual(
    [0.7 - 0.5 * 0.75 * (0.3 - 0.2), 0.3].map((one) => expect.closeTo(one, 9)),
  );
  expect(() => readTdGame({ ...record, td: { ...td, deeper: [1] } }, 0.5)).toThrow("Bad td record");
});

test(
  "at depth 2 actors record the opponent's best replies, over the rolls that leave the king",
  { tags: ["slow"] },
  async () => {
    const out = tempFolder();
    const fens = ["4k2r/8/8/8/8/8/P7/1N2K3 w - - 0 1"];
    await run({ out, model: materialModel(), learningRate: 0, games: 4, depth: 2, epsilon: 0.5, maxTurns: 4, fens });
    let checked = 0;
    for (const record of gamesOf(out)) {
      const game = Game.fromFen(record.start);
      let turn = 0;
      for (const step of record.steps.slice(0, -1)) {
        game.apply(game.stringToAction(step));
        if (!game.isChanceNode()) continue;
        const worth = 1 - overRolls(game, (rolled) => Math.max(...materialWorths(rolled)));
        expect(((1 - kingCaptureChance(game.fen())) * record.td.deeper[turn++]) / 1e4).toBeCloseTo(worth, 3);
        checked++;
      }
    }
    expect(checked).toBeGreaterThan(5);
  },
);

test("actors record the best afterstate's worth, and play it unless they explore", { tags: ["slow"] }, async () => {
  const out = tempFolder();
  await run({ out, model: materialModel(), learningRate: 0, games: 4, epsilon: 0.3, maxTurns: 12 });
  let explored = 0;
  for (const record of gamesOf(out)) {
    const game = replayRecord(record);
    while (game.steps().length > 0) {
      const end = game.fen().split(" ").slice(0, 4).join(" ");
      while (/^(pass|[a-h]\d)/.test(game.steps().at(-1))) game.undo();
      const turn = game.steps().filter((step) => /^[A-Z]+$/.test(step)).length - 1;
      const [worths, afterstates] = [materialWorths(game), game.afterstates()];
      const played = worths.find((_, index) => afterstates.game(index).fen().startsWith(`${end} `));
      const { throws, scores } = record.td;
      // A game's last afterstate keeps the network's own score, even where the limit of turns makes it a draw.
      if (turn < scores.length - 1)
        expect(((1 - throws[turn] / 216) * scores[turn]) / 1e4).toBeCloseTo(Math.max(...worths), 3);
      if (record.td.explored.includes(turn)) explored++;
      else expect(played).toBeCloseTo(Math.max(...worths), 5);
      game.undo();
    }
  }
  expect(explored).toBeGreaterThan(2);
});

test("a seed gives the same run on any number of workers, and after an interrupt", { tags: ["slow"] }, async () => {
  const [one, two] = [await run({ evalGames: 4 }), await run({ evalGames: 4, workers: 2 })];
  expect([weightsOf(two), two.vsGreedy]).toEqual([weightsOf(one), one.vsGreedy]);
  const [out, stop] = [tempFolder(), new AbortController()];
  const inOrder = { jobsInFlight: 1, replaySize: 150 };
  const cut = await run({
    ...inOrder,
    out,
    signal: stop.signal,
    onMetrics: ({ iteration }) => iteration === 3 && stop.abort(),
  });
  expect([cut.interrupted, cut.games]).toEqual([true, 12]);
  expect(weightsOf(await train({ out, resume: true, workers: 1 }))).toBe(weightsOf(await run(inOrder)));
  expect(Object.keys(metricsOf(out)[0])).toEqual(
    expect.arrayContaining(["valueLoss", "explainedVariance", "afterstates"]),
  );
});

test.each([
  ["pairs", undefined, 1024, 0.72],
  ["a tanh of one's own", () => ownModel(), 400, 0.62],
  ["a sigmoid of one's own", () => ownModel("sigmoid"), 400, 0.62],
])("%s learns", { tags: ["slow"] }, async (_, model, games, least) => {
  const { model: trained } = await train({ out: tempFolder(), algorithm: "td", model, games, seed: 1, evalGames: 0 });
  expect((await match(netAgent(trained), "greedy", { games: 400, seed: 2 })).score).toBeGreaterThan(least);
});

test(
  "the hooks see afterstates, and give the same run from a module on threads as from closures",
  { tags: ["slow"] },
  async () => {
    const file = tempModule(`import * as tf from "@tensorflow/tfjs-core";
    const afterstate = (game) => { if (!game.isChanceNode() && !game.result() && game.steps().length > 3) throw new Error("rolled"); return game; };
    export default {
      planes: (game) => Array(64).fill(game.player()),
      targets: (game) => afterstate(game).player(),
      loss: ({ values, targets }) => tf.mean(tf.square(tf.sub(values, tf.reshape(targets, [-1])))),
      learningRate: () => 0.01,
    };`);
    const out = tempFolder();
    const fromModule = await run({ out, experiment: file, workers: 2 });
    const losses = metricsOf(out).map(({ ownLoss }) => ownLoss);
    expect(losses.at(-1)).toBeLessThan(losses[0] / 2);
    const script = `import hooks from "./module.mjs"; import { train } from "dicechess-env/learn";
    console.log((await train({ ...${JSON.stringify({ ...SMALL, out: tempFolder() })}, ...hooks })).checkpoint);`;
    writeFileSync(file.replace("module.mjs", "main.mjs"), script);
    const { stdout, stderr } = runNode([file.replace("module.mjs", "main.mjs")]);
    expect(weightsOf({ checkpoint: stdout.trim() }), stderr).toBe(weightsOf(fromModule));
    expect(cli(["match", `net:${out},experiment=${file}`, "random", "--games", "2"]).status).toBe(0);
  },
);

test("expert serves as PPO's opponent", { tags: ["slow"] }, async () => {
  const out = tempFolder();
  await train({ out, network: "small", opponents: { expert: 1 }, steps: 4000, numEnvs: 16, evalGames: 0, seed: 1 });
  expect(Object.keys(Object.assign({}, ...metricsOf(out))).join()).toContain("Expert");
});

test.each([
  [{ variant: "standard", network: "pairs" }, "Dice Chess"],
  [{ model: boardModel({ width: 4 }) }, "needs a model with a value alone"],
  [{ algorithm: "ppo", model: pairsModel() }, "needs a policy"],
  [{ algorithm: "alphazero", network: "pairs" }, "needs a policy"],
  [{ reward: () => 0 }, "takes no reward"],
  [{ history: 2 }, "not those of history 2"],
])("refusal %# comes in one line, and writes nothing", async (options, words) => {
  const out = tempFolder();
  await expect(run({ ...options, out })).rejects.toThrow(words);
  expect(readdirSync(out)).toEqual([]);
});

test("version 1 of a game at depth 2 is read", () => {
  const [record] = parseJsonLines(fixture("td-depth-2-v1.jsonl"));
  expect([...readTdGame(record, 0.7).targets]).toEqual([0.615]);
});

test("version 1 of a td run plays and goes on", { tags: ["slow"] }, async () => {
  const out = tempFolder();
  cpSync(fixturePath("run-td-v1"), out, { recursive: true });
  expect((await match(`net:${out}`, "random", { games: 20, seed: 1 })).score).toBeGreaterThan(0.8);
  const before = metricsOf(out).at(-1);
  await train({ out, resume: true, games: before.games + 2, workers: 1 });
  const after = metricsOf(out).at(-1);
  expect(after.replaySize).toBe(before.replaySize + after.afterstates);
});
