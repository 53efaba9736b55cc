import { join } from "node:path";
import { constraints, layers, regularizers } from "@tensorflow/tfjs-layers";
import { match } from "dicechess-env/agents";
import { boardModel, smallModel, train } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { tempFolder } from "../support/helpers.js";
import { metricsOf, ownModel, weightsOf } from "../support/models.js";

const PPO = { seed: 1, numEnvs: 10, rolloutLength: 8, batchSize: 40, steps: 240, evalGames: 0 };
const tinyBoard = () => boardModel({ seed: 1, width: 4, hidden: 8 });
const withLayers = () => ownModel({ dice: true, more: [layers.batchNormalization(), layers.dropout({ rate: 0.3 })] });

/** The weights, and the figures that do not depend on the clock. */
async function outcomeOf(options) {
  const [out, notices] = [tempFolder(), []];
  const result = await train({ ...options, out, onNotice: (line) => notices.push(line) });
  expect(notices.join()).not.toMatch(/of the \d+ workers/);
  const figures = metricsOf(out).map(({ step, games, policyLoss, valueLoss }) => [step, games, policyLoss, valueLoss]);
  return [weightsOf(result), figures];
}

test.each([
  ["board", tinyBoard, [2, 3, 4]],
  ["small", () => smallModel({ seed: 1, width: 8 }), [2]],
  ["batch normalisation and dropout", withLayers, [3]],
])("PPO with %s gives the same run on any number of workers", { tags: ["slow"] }, async (_, makeModel, counts) => {
  const alone = await outcomeOf({ ...PPO, model: makeModel(), workers: 1 });
  for (const workers of counts) expect(await outcomeOf({ ...PPO, model: makeModel(), workers })).toEqual(alone);
  expect(await outcomeOf({ ...PPO, model: makeModel(), workers: 1, seed: 2 })).not.toEqual(alone);
});

test.each([
  ["board", tinyBoard],
  ["batch normalisation and dropout", withLayers],
])("imitation with %s gives the same run on any number of workers", { tags: ["slow"] }, async (_, makeModel) => {
  const data = [join(tempFolder(), "games.jsonl")];
  await match("greedy", "greedy", { games: 10, seed: 1, record: data[0] });
  const options = { algorithm: "imitate", data, seed: 1, batchSize: 50, steps: 400, evalGames: 0 };
  const alone = await outcomeOf({ ...options, model: makeModel(), workers: 1 });
  expect(await outcomeOf({ ...options, model: makeModel(), workers: 3 })).toEqual(alone);
});

test.each([
  ["board", tinyBoard],
  ["batch normalisation and dropout", withLayers],
])(
  "AlphaZero's learner with %s gives the same run on any number of threads",
  { tags: ["slow"] },
  async (_, makeModel) => {
    const search = { simulations: 2, gamesPerJob: 2, jobsInFlight: 2, maxTurns: 8 };
    const options = { algorithm: "alphazero", seed: 1, games: 6, batchSize: 18, evalGames: 0, ...search };
    const alone = await outcomeOf({ ...options, model: makeModel(), workers: 1 });
    expect(await outcomeOf({ ...options, model: makeModel(), workers: 3 })).toEqual(alone);
  },
);

test("threads share an evaluation's games, and give the same scores", { tags: ["slow"] }, async () => {
  const scores = [];
  for (const workers of [1, 3]) {
    const { vsRandom, vsGreedy } = await train({
      ...PPO,
      out: tempFolder(),
      model: tinyBoard(),
      steps: 1,
      evalGames: 50,
      workers,
    });
    scores.push([vsRandom, vsGreedy]);
  }
  expect(scores).toEqual([scores[0], scores[0]]);
  expect(scores[0][0]).toBeGreaterThan(scores[0][1]);
});

test(
  "constraints, penalties and a layer of TensorFlow.js give the same run on any number of workers",
  { tags: ["slow"] },
  async () => {
    const stem = { kernelConstraint: constraints.maxNorm({ maxValue: 0.5 }), kernelRegularizer: regularizers.l1l2() };
    const rows = () =>
      layers.timeDistributed({
        layer: layers.gru({ units: 4, returnSequences: true, kernelRegularizer: regularizers.l2() }),
      });
    const outcomeOn = (workers) =>
      outcomeOf({ ...PPO, steps: 160, model: ownModel({ stem, more: [rows()] }), workers });
    expect(await outcomeOn(2)).toEqual(await outcomeOn(1));
  },
);

test("more workers than parts get a notice", async () => {
  const notices = [];
  const onNotice = (line) => notices.push(line);
  await train({ ...PPO, out: tempFolder(), model: tinyBoard(), parts: 1, workers: 2, onNotice });
  expect(notices.join()).toMatch(/Using 1 of the 2 workers.*parts/);
});

test.each([
  ["board", tinyBoard],
  ["small", () => smallModel({ seed: 1, width: 8 })],
  ["batch normalisation", () => ownModel({ more: [layers.batchNormalization()] })],
])("with %s the parts' gradients add up to those of the whole batch", { tags: ["slow"] }, async (_, makeModel) => {
  const data = [join(tempFolder(), "games.jsonl")];
  await match("greedy", "greedy", { games: 10, seed: 1, record: data[0] });
  const options = { algorithm: "imitate", data, seed: 1, batchSize: 500, steps: 400, evalGames: 0 };
  const rows = [];
  for (const parts of [1, 4]) {
    const out = tempFolder();
    await train({ ...options, out, model: makeModel(), parts, workers: Math.min(parts, 3) });
    rows.push(metricsOf(out)[0]);
  }
  // Each is a mean over nine steps, so the weights agreed too.
  expect(rows[1].gradientNorm / rows[0].gradientNorm).toBeCloseTo(1, 4);
  expect(rows[1].policyLoss / rows[0].policyLoss).toBeCloseTo(1, 5);
});

test("a run that was stopped on three workers goes on as it does on one", { tags: ["slow"] }, async () => {
  const weights = [];
  for (const workers of [1, 3]) {
    const out = tempFolder();
    await train({ ...PPO, out, model: tinyBoard(), workers });
    weights.push(weightsOf(await train({ out, resume: true, steps: 480, workers })));
  }
  expect(weights[1]).toEqual(weights[0]);
});

test("parts that can't fit in the board network's memory are refused", { tags: ["slow"] }, async () => {
  const options = { ...PPO, out: tempFolder(), model: boardModel({ width: 128 }), numEnvs: 256, batchSize: 256 };
  await expect(train({ ...options, parts: 256, workers: 1 })).rejects.toThrow(/256 parts.*4 GB/);
});
