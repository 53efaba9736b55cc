// A seed gives the same run on any number of threads, so both sides do the very same work.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { match } from "dicechess-env/agents";
import { median, report } from "./measure.js";
import { PROJECT } from "./package.js";
import { medianRatio, takeTurns } from "./turns.js";

const folder = mkdtempSync(join(tmpdir(), "dicechess-bench-"));
const record = join(folder, "games.jsonl");
await match("greedy", "greedy", { games: 2000, seed: 1, record });
const [one, two] = await takeTurns(
  [1, 2].map((workers) => ({ algorithm: "imitate", data: [record], workers })),
  15,
);
report("imitation with board, one thread", median(one), "moves/s");
report("  two against one", medianRatio(two, one), "×");

function secondsOfCommand(network, steps, workers) {
  const out = mkdtempSync(join(folder, "run-"));
  const flags = ["--out", out, "--network", network, "--steps", steps, "--seed", 1, "--workers", workers];
  const began = performance.now();
  execFileSync(process.execPath, [join(PROJECT, "dist/cli.js"), "train", ...flags.map(String)], { stdio: "pipe" });
  return (performance.now() - began) / 1000;
}

// Start-up, evaluations and checkpoints included.
for (const [network, steps] of [
  ["board", 400_000],
  ["resnet", 100_000],
]) {
  const pairs = [0, 1, 2].map(() => [1, 2].map((workers) => secondsOfCommand(network, steps, workers)));
  report(`train --network ${network} --steps ${steps}, one thread`, median(pairs.map(([alone]) => alone)), "s");
  report("  two against one", median(pairs.map(([alone, both]) => alone / both)), "×", { must: 1.5, aim: 1.8 });
}
rmSync(folder, { recursive: true });
