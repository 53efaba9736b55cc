import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { train } from "dicechess-env/learn";
import { expect, test, vi } from "vitest";
import { CLI, ROOT, tempFolder } from "../support/helpers.js";

test("a run that is killed just after --init resumes from those weights", async () => {
  const [out, init] = [join(tempFolder(), "run"), join(ROOT, "models/net")];
  const child = spawn(process.execPath, [CLI, "train", "--out", out, "--init", init], { stdio: "ignore" });
  await vi.waitUntil(() => existsSync(join(out, "config.json")), { timeout: 60_000, interval: 1 });
  child.kill("SIGKILL");
  await once(child, "exit");
  const { checkpoint } = await train({ out, resume: true, signal: AbortSignal.abort() });
  const [kept, given] = [checkpoint, init].map((folder) => readFileSync(join(folder, "weights.bin")));
  expect(kept.equals(given)).toBe(true);
});

test("resnet trains with batchSize 16384", async () => {
  const sizes = { numEnvs: 2048, rolloutLength: 8, batchSize: 16_384, steps: 1, evalGames: 0 };
  const rows = [];
  await train({ out: tempFolder(), network: "resnet", ...sizes, onMetrics: (row) => rows.push(row) });
  expect(rows).toMatchObject([{ step: 16_384, clipFraction: 0 }]);
  expect(rows[0].residentBytes).toBeLessThan(1.5e9);
});
