import { train } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { fixturePath, tempFolder } from "../support/helpers.js";
import { metricsOf, weightsOf } from "../support/models.js";

const PLAY = { gamesPerJob: 2, games: 4, maxTurns: 12, batchSize: 16 };

test.each([
  ["ppo", { network: "small", numEnvs: 8, rolloutLength: 4, steps: 64 }],
  ["alphazero", { network: "small", simulations: 4, ...PLAY }],
  ["td", PLAY],
  ["td", { ...PLAY, variant: "standard", maxTurns: 30 }],
  ["imitate", { network: "small", data: [fixturePath("faults/games.csv")], holdOut: 0, batchSize: 4, steps: 20 }],
])("%s trains, changes its weights, and gives the same ones again", async (algorithm, options) => {
  const run = (more = {}) =>
    train({ out: tempFolder(), algorithm, seed: 1, workers: 1, evalGames: 0, ...options, ...more });
  const out = tempFolder();
  const [first, again, idle] = await Promise.all([run({ out }), run(), run({ learningRate: 0 })]);
  expect(metricsOf(out).at(-1).valueLoss).toBeGreaterThan(0);
  expect(weightsOf(again) === weightsOf(first)).toBe(true);
  expect(weightsOf(idle) === weightsOf(first)).toBe(false);
});
