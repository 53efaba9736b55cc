import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Game, START_FEN } from "dicechess-env";
import { match } from "dicechess-env/agents";
import { boardModel, networkEvaluator, train } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { cliJson, play, tempFile, tempFolder } from "../support/helpers.js";
import { metricsOf, weightsOf } from "../support/models.js";

const QUICK = { algorithm: "imitate", seed: 1, evalGames: 0, batchSize: 256, workers: 1 };
const tiny = () => boardModel({ seed: 1, width: 4, hidden: 8 });

test(
  "it learns the moves and the outcome, from the mover's side, and never trains on the held-out game",
  { tags: ["slow"] },
  async () => {
    const data = [tempFile(`1. e4 e5 2. Nf3 0-1\n1. a3 a6 1-0\n${"1. e4 e5 2. Nf3 0-1\n1. a3 a6 1-0\n".repeat(100)}`)];
    const result = await train({
      ...QUICK,
      out: tempFolder(),
      data,
      model: tiny(),
      steps: 4000,
      batchSize: 128,
      learningRate: 0.02,
      valueWeight: 1,
    });
    const start = Game.fromFen(START_FEN, { variant: "standard" });
    const [white, black] = networkEvaluator(result.model)([start, play(start.clone(), "e4")]);
    const chanceOf = (move) => Math.exp(white.logits[start.legalActions().indexOf(start.stringToAction(move))]);
    expect([chanceOf("e4") > 0.9, chanceOf("a3") < 0.01, white.value < -0.8, black.value > 0.8]).toEqual([
      true,
      true,
      true,
      true,
    ]);
    expect([result.heldOutGames, result.heldOutAccuracy]).toEqual([101, 0]);
  },
);

test("data that fits in the shuffle buffer is read only once", { tags: ["slow"] }, async () => {
  const weights = [];
  for (const spoils of [false, true]) {
    const file = tempFile("1. e4 e5 2. Nf3 1-0\n\n1. d4 d5 0-1\n\n".repeat(200));
    const onMetrics = () => spoils && writeFileSync(file, "1. a3 a6 1-0\n");
    weights.push(
      weightsOf(await train({ ...QUICK, out: tempFolder(), data: [file], model: tiny(), steps: 9000, onMetrics })),
    );
  }
  expect(weights[1]).toBe(weights[0]);
});

test("games with no result teach no value", { tags: ["slow"] }, async () => {
  const out = tempFolder();
  await train({ ...QUICK, out, data: [tempFile("1. e4 e5 *\n".repeat(200))], model: tiny(), steps: 1 });
  expect(metricsOf(out)[0]).toMatchObject({ valueLoss: 0, policyLoss: expect.any(Number) });
});

test(
  "on Dice Chess records it resumes where it was, through later passes too, and its checkpoint starts PPO",
  { tags: ["slow"] },
  async () => {
    const data = [join(tempFolder(), "games.jsonl")];
    await match("greedy", "greedy", { games: 40, seed: 1, record: data[0] });
    const [one, two] = [tempFolder(), tempFolder()];
    const settings = { ...QUICK, data, steps: 10_000 };
    const whole = await train({ ...settings, out: one, model: tiny() });
    const controller = new AbortController();
    await train({
      ...settings,
      out: two,
      model: tiny(),
      signal: controller.signal,
      onMetrics: () => controller.abort(),
    });
    expect(weightsOf(await train({ out: two, resume: true }))).toBe(weightsOf(whole));
    expect(whole.heldOutAccuracy).toBeGreaterThan(0.15);
    expect((await train({ out: tempFolder(), init: one, steps: 1, numEnvs: 2, evalGames: 0 })).step).toBe(32);
  },
);

test("the command learns from a pipe until it runs dry, and needs data", { tags: ["slow"] }, async () => {
  const flags = ["--algorithm", "imitate", "--network", "small", "--config", tempFile('{"evalGames": 0}')];
  const result = cliJson(["train", "--out", tempFolder(), ...flags, "--data", "-"], {
    input: "1. e4 e5 1-0\n1. d4 d5 0-1",
  });
  expect(result).toMatchObject({ step: 2, games: 1, heldOutGames: 1, heldOutLoss: expect.any(Number) });
  await expect(train({ out: tempFolder(), algorithm: "imitate" })).rejects.toThrow(/name their files with data/);
});
