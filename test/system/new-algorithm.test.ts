// This file runs the source, whose layers would take the place of the built ones in TensorFlow.js. So it needs a process of its own.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { Game, START_FEN } from "../../env/index.js";
import { ALGORITHMS } from "../../learn/algorithms/index.js";
import { networkEvaluator, train } from "../../learn/index.js";
import { readRun } from "../../learn/run/run-folder.js";
import { parseJsonLines } from "../conformance/vectors.js";
import { fixturePath, tempFolder } from "../support/helpers.js";
import { registerToy } from "../support/toy-algorithm.js";

afterAll(registerToy());

const QUICK = { algorithm: "toy", seed: 1, workers: 1, evalGames: 2, maxTurns: 20 };

test("an algorithm from one file trains with its own options and presets, and resumes", async () => {
  const out = tempFolder();
  await train({ ...QUICK, out, steps: 320, wantedValue: -0.4 });
  expect((await readRun(out)).config).toMatchObject({
    algorithm: "toy",
    network: "small",
    batchSize: 16,
    loudness: 1,
  });

  const resumed = { out, resume: true, workers: 1, steps: 1280 };
  await expect(train({ ...resumed, wantedValue: 0 })).rejects.toThrow("has wantedValue -0.4, which can't change");
  const { model, step, vsRandom } = await train({ ...resumed, loudness: 3 });
  expect([step, vsRandom]).toEqual([1280, expect.any(Number)]);
  expect(networkEvaluator(model)([Game.fromFen(`${START_FEN} PNN`)])[0].value).toBeCloseTo(-0.4, 1);
  const rows = parseJsonLines(readFileSync(join(out, "metrics.jsonl"), "utf8"));
  expect(rows.map(({ loudness }) => loudness)).toEqual([...Array(20).fill(1), ...Array(60).fill(3)]);
});

test("its options are checked, and the other algorithms say that they ignore them", async () => {
  const run = (options) => train({ ...QUICK, out: tempFolder(), steps: 1, ...options });
  await expect(run({ wantedValue: 2 })).rejects.toThrow("wantedValue: expected a number from -1 to 1");
  await expect(run({ redis: "redis://127.0.0.1:1" })).rejects.toThrow("Only the algorithms alphazero and td");
  const notices = [];
  await run({ algorithm: "ppo", network: "small", numEnvs: 2, loudness: 2, onNotice: (line) => notices.push(line) });
  expect(notices).toContain("Ignoring loudness, which the algorithm ppo does not use.");
});

test("runs from before it still open", async () => {
  expect((await readRun(fixturePath("run-v1"))).config.algorithm).not.toBe("toy");
});

test("two algorithms can't each declare an option of one name", async () => {
  ALGORITHMS.twin = { ...ALGORITHMS.toy, options: { clip: ALGORITHMS.toy.options.loudness } };
  onTestFinished(() => delete ALGORITHMS.twin);
  await expect(train({ ...QUICK, out: tempFolder() })).rejects.toThrow("Two algorithms declare an option clip");
});
