import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as tf from "@tensorflow/tfjs-core";
import { Game, START_FEN } from "dicechess-env";
import { boardModel, loadModel, networkEvaluator, train } from "dicechess-env/learn";
import { expect, test, vi } from "vitest";
import { CLI, fixturePath, play, runNode, tempFolder } from "../support/helpers.js";
import { metricsOf, weightsOf } from "../support/models.js";

const QUICK = { seed: 1, numEnvs: 32, rolloutLength: 8, batchSize: 64, evalGames: 0, workers: 1 };

function chanceOf(model, game, moves) {
  const [{ logits }] = networkEvaluator(model)([game]);
  return moves.reduce((sum, move) => sum + Math.exp(logits[game.legalActions().indexOf(game.stringToAction(move))]), 0);
}

test.each([
  [1, true],
  [-1, false],
])(
  "with results times %i, it learns to take the king in two moves: %s",
  { tags: ["slow"] },
  async (rewardScale, learns) => {
    const fen = "1k5r/8/8/8/8/8/8/K7 b - - 0 1 rr";
    const { model } = await train({
      ...QUICK,
      out: tempFolder(),
      steps: 6000,
      fens: [fen],
      maxTurns: 1,
      rewardScale,
    });
    const chance =
      chanceOf(model, Game.fromFen(fen), ["h8h1"]) * chanceOf(model, play(Game.fromFen(fen), "h8h1"), ["h1a1"]);
    if (learns) expect(chance).toBeGreaterThan(0.9);
    else expect(chance).toBeLessThan(0.005);
  },
);

test("a convolutional network learns a mate in one", { tags: ["slow"] }, async () => {
  const fen = "k7/8/1K6/8/8/8/8/7R w - -";
  const { model } = await train({
    ...QUICK,
    out: tempFolder(),
    variant: "standard",
    network: "resnet",
    steps: 1024,
    batchSize: 32,
    fens: [fen],
    maxTurns: 1,
  });
  expect(chanceOf(model, Game.fromFen(fen, { variant: "standard" }), ["h1h8"])).toBeGreaterThan(0.5);
});

test(
  "evaluations come at doubling steps until evalEvery, and the curve has their intervals",
  { tags: ["slow"] },
  async () => {
    const out = tempFolder();
    const tiny = { numEnvs: 8, rolloutLength: 1, maxTurns: 4, model: boardModel({ seed: 1, width: 4, hidden: 4 }) };
    await train({ ...QUICK, ...tiny, out, steps: 200, evalGames: 2, evalEvery: 64 });
    const scored = metricsOf(out).filter((row) => "vsGreedy" in row);
    expect(scored.map(({ step }) => step)).toEqual([8, 16, 32, 64, 128, 192, 200]);
    expect(readFileSync(join(out, "curve.svg"), "utf8")).toMatch(/>100<[^]*<polygon[^]*<polygon/);
  },
);

test("where evaluations search, only the first comes before a 32nd of evalEvery", { tags: ["slow"] }, async () => {
  const out = tempFolder();
  const td = { algorithm: "td", variant: "standard", gamesPerJob: 1, jobsInFlight: 1, maxTurns: 16, batchSize: 16 };
  await train({ ...td, out, seed: 1, workers: 1, steps: 200, evalGames: 2, evalAgainst: ["greedy"], evalEvery: 2048 });
  expect(metricsOf(out).flatMap((row) => ("vsGreedy" in row ? row.step : []))).toEqual([16, 64, 128, 208]);
});

test("steps and a seed repeat exactly, the folder is complete, and no tensor leaks", { tags: ["slow"] }, async () => {
  const [one, two, other] = [tempFolder(), tempFolder(), tempFolder()];
  const before = tf.memory().numTensors;
  const results = [];
  for (const [out, seed] of [
    [one, 1],
    [two, 1],
    [other, 2],
  ])
    results.push(await train({ ...QUICK, out, seed, steps: 1024, batchSize: 256, evalGames: 2, evalEvery: 512 }));
  expect(weightsOf(results[1])).toBe(weightsOf(results[0]));
  expect(weightsOf(results[2])).not.toBe(weightsOf(results[0]));
  expect(readdirSync(one)).toEqual(["checkpoints", "config.json", "curve.svg", "history", "metrics.jsonl"]);
  expect(new Set(metricsOf(one).map(({ tensors }) => tensors)).size).toBe(1);
  expect(readFileSync(join(one, "curve.svg"), "utf8").match(/<circle/g)).toHaveLength(6);
  for (const { model } of results) model.dispose();
  expect(tf.memory().numTensors).toBe(before);
});

test("a version 1 run still loads, judges as it did, and resumes", async () => {
  const out = tempFolder();
  cpSync(fixturePath("run-v1"), out, { recursive: true });
  const [{ value, logits }] = networkEvaluator(await loadModel(out))([
    Game.fromFen("r1bqk2r/pppp1ppp/2n2n2/2b5/2BPp3/5N2/PPP2PPP/RNBQ1RK1 b kq d3 6 5 pnb"),
  ]);
  expect([value, ...logits.slice(0, 4)].map((number) => number.toFixed(3)).join(" ")).toMatchInlineSnapshot(
    `"0.004 -3.390 -3.388 -3.382 -3.399"`,
  );
  const earlier = metricsOf(out);
  const { step } = await train({ out, resume: true, steps: earlier.at(-1).step + 1 });
  expect([step > earlier.at(-1).step, metricsOf(out).slice(0, earlier.length)]).toEqual([true, earlier]);
});

test("a run's folder is never overwritten, and its settings can't change", async () => {
  const out = tempFolder();
  await expect(train({ out, resume: true })).rejects.toThrow(/no run to resume/);
  await expect(train({ out, fens: [START_FEN, "x"] })).rejects.toThrow(/fens\[1\]/);
  await expect(train({ out, learningrate: 1 })).rejects.toThrow(/unknown key "learningrate"/);
  expect(readdirSync(out)).toEqual([]);
  writeFileSync(join(out, "notes.txt"), "mine");
  await expect(train({ out })).rejects.toThrow(/not empty/);
  cpSync(fixturePath("run-v1"), out, { recursive: true });
  await expect(train({ out })).rejects.toThrow(/already holds a run/);
  await expect(train({ out, resume: true, variant: "standard" })).rejects.toThrow(/has variant dice/);
});

const edit = (file, change) => writeFileSync(file, change(readFileSync(file, "latin1")), "latin1");

test.each([
  [(folder) => edit(join(folder, "weights.bin"), (bytes) => `${bytes.slice(0, -1)}!`), /weights.bin is damaged/],
  [(folder) => edit(join(folder, "model.json"), (text) => text.slice(0, 99)), /model.json is damaged/],
  [(folder) => rmSync(join(folder, "optimizer.bin")), /optimizer.bin: no such file/],
  [
    (folder) => edit(join(folder, "manifest.json"), (text) => text.replace("features-v1", "features-v7")),
    /encoding "features-v7"/,
  ],
  [
    (folder) => edit(join(folder, "manifest.json"), (text) => text.replace("features-v1", "planes-v1")),
    /names the encoding planes-v1/,
  ],
  [
    (folder) => edit(join(folder, "manifest.json"), (text) => text.replace('"version": 1', '"version": 2')),
    /version 2/,
  ],
])("a damaged or foreign checkpoint is refused by name (%#)", async (damage, cause) => {
  const out = tempFolder();
  cpSync(fixturePath("run-v1"), out, { recursive: true });
  const folder = join(out, "checkpoints", readdirSync(join(out, "checkpoints")).at(-1));
  damage(folder);
  await expect(loadModel(out)).rejects.toThrow(cause);
  await expect(train({ out, resume: true })).rejects.toThrow(folder);
});

test.each(["SIGINT", "SIGKILL"])(
  "after %s, the run resumes from a whole checkpoint",
  { tags: ["slow"] },
  async (signal) => {
    const [out, config] = [tempFolder(), join(tempFolder(), "config.json")];
    writeFileSync(config, JSON.stringify(QUICK));
    const child = spawn(process.execPath, [CLI, "train", "--out", out, "--config", config, "--network", "small"], {
      stdio: "ignore",
    });
    const exit = once(child, "exit");
    await vi.waitUntil(
      () => existsSync(join(out, "metrics.jsonl")) && readFileSync(join(out, "metrics.jsonl"), "utf8").length > 1000,
      { timeout: 30_000 },
    );
    await expect(train({ out, resume: true })).rejects.toThrow(/is training in/);
    child.kill(signal);
    const [status] = await exit;
    const saved = Number(readdirSync(join(out, "checkpoints")).at(-1));
    if (signal === "SIGINT") expect([status, saved]).toEqual([0, metricsOf(out).at(-1).step]);
    await train({ out, resume: true, steps: saved + 512 });
    expect(metricsOf(out).map(({ step }) => step)).toEqual(
      Array.from({ length: saved / 256 + 2 }, (_, index) => 256 * (index + 1)),
    );
  },
);

test("on a terminal no line is written over, and the bar says how old its score is", { tags: ["slow"] }, () => {
  const config = join(tempFolder(), "config.json");
  writeFileSync(config, JSON.stringify({ ...QUICK, evalGames: 2, network: "small" }));
  // The bar is drawn at most ten times a second. On this clock every update is drawn, however fast the machine is.
  const clock = "let now=0;performance.now=()=>now+=100";
  const onTerminal = `data:text/javascript,process.stderr.isTTY=true;console.log=console.error;${clock}`;
  const { stderr } = runNode([
    "--import",
    onTerminal,
    CLI,
    "train",
    "--out",
    tempFolder(),
    "--config",
    config,
    "--steps",
    "1024",
  ]);
  expect(stderr).toMatch(/\| at 256: 0\.\d\d against greedy|\| at 256: 1\.00/);
  const screen = stderr.split("\n").map((line) => line.split("\r\x1b[K").at(-1));
  expect(screen.join("\n")).toMatch(
    /^Back end: .* Seed: 1\.\n.* 256 moves: .*\n.* 512 moves: .*\n.* 1,024 moves: .*\nTrained on .*\nLast scores, at 1,024 .*\nSaved .*\n$/,
  );
  expect(screen.join("")).not.toContain("\x1b");
});
