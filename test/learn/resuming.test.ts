import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { START_FEN } from "dicechess-env";
import { readSelfPlay, train } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { fixturePath, tempFolder } from "../support/helpers.js";

const QUICK = { network: "small", seed: 1, steps: 1, numEnvs: 2, evalGames: 0 };

test("two calls in one process can't train in one folder", { tags: ["slow"] }, async () => {
  const out = join(tempFolder(), "run");
  const results = await Promise.allSettled([train({ ...QUICK, out }), train({ ...QUICK, out })]);
  expect(results.flatMap(({ reason }) => reason?.message ?? [])).toEqual([
    expect.stringMatching(/already is training/),
  ]);
  expect((await train({ out, resume: true, steps: 33 })).step).toBe(64);
});

test("resuming needs a checkpoint and takes no init, and leaves the metrics alone", async () => {
  const out = tempFolder();
  cpSync(fixturePath("run-v1"), out, { recursive: true });
  await expect(train({ out, resume: true, init: fixturePath("run-v1") })).rejects.toThrow(/only one of them/);
  rmSync(join(out, "checkpoints"), { recursive: true });
  await expect(train({ out, resume: true })).rejects.toThrow(/no checkpoint to resume from/);
  for (const name of ["metrics.jsonl", "config.json"])
    expect(readFileSync(join(out, name))).toEqual(readFileSync(fixturePath(`run-v1/${name}`)));
});

test("a run that was killed before its first checkpoint was whole is no run, and can start again", async () => {
  const out = tempFolder();
  mkdirSync(join(out, "checkpoints/000000000000"), { recursive: true });
  writeFileSync(join(out, "config.json.starting"), "{}");
  await expect(train({ out, resume: true })).rejects.toThrow(/no run to resume/);
  await train({ ...QUICK, out });
  expect(readdirSync(join(out, "checkpoints/000000000000"))).toContain("weights.bin");
  expect(readdirSync(out)).toEqual(["checkpoints", "config.json", "curve.svg", "history", "metrics.jsonl"]);
});

test("a file of self-play games that was emptied or shortened is refused", async () => {
  const out = tempFolder();
  await train({
    out,
    algorithm: "alphazero",
    network: "small",
    games: 2,
    gamesPerJob: 2,
    simulations: 1,
    maxTurns: 4,
    workers: 1,
    evalGames: 0,
  });
  const file = join(out, "games/00000000.jsonl");
  for (const kept of [readFileSync(file, "utf8").split("\n")[0], ""]) {
    writeFileSync(file, kept);
    await expect(train({ out, resume: true, games: 4, workers: 1 })).rejects.toThrow(/games where its job had 2/);
    await expect(readSelfPlay(out).next()).rejects.toThrow(/games where its job had 2/);
  }
});

test("a config that can't fit is refused before a folder is made", async () => {
  const out = join(tempFolder(), "run");
  await expect(train({ out, network: "resnet", numEnvs: 16_384, rolloutLength: 1024 })).rejects.toThrow(
    /would take 40.8 GB/,
  );
  await expect(train({ out, fens: Array(500_001).fill(START_FEN) })).rejects.toThrow(/at most 500,000 FENs/);
  expect(existsSync(out)).toBe(false);
});
