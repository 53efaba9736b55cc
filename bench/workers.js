// A seed gives the same run on any number of threads, so both sides do the very same work. ONLY=TEXT picks some rows.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { match } from "dicechess-env/agents";
import { median, report } from "./measure.js";
import { PROJECT } from "./package.js";
import { medianRatio, takeTurns } from "./turns.js";

const folder = mkdtempSync(join(tmpdir(), "dicechess-bench-"));
const isChosen = (name) => name.includes(process.env.ONLY ?? "");

if (isChosen("imitation")) {
  const record = join(folder, "games.jsonl");
  await match("greedy", "greedy", { games: 2000, seed: 1, record });
  const [one, two] = await takeTurns(
    [1, 2].map((workers) => ({ algorithm: "imitate", data: [record], workers })),
    15,
  );
  report("imitation with board, one thread", median(one), "moves/s");
  report("  two against one", medianRatio(two, one), "×");
}

/** Start-up, evaluations and checkpoints are included. */
function secondsOf(command, workers, ...launcher) {
  const flags = ["--out", mkdtempSync(join(folder, "run-")), "--seed", "1", "--workers", String(workers)];
  const [program, ...args] = [...launcher, process.execPath, join(PROJECT, "dist/cli.js"), ...command.split(" ")];
  const began = performance.now();
  execFileSync(program, [...args, ...flags], { stdio: "pipe" });
  return (performance.now() - began) / 1000;
}

// TD's learner has a thread beside its actors, so only `taskset` holds that run to one core.
for (const [command, targets, ...oneCore] of [
  ["train --network board --steps 400000", { must: 1.5, aim: 1.8 }],
  ["train --network resnet --steps 100000", { must: 1.5, aim: 1.8 }],
  ["train --algorithm td --variant standard --steps 400000", { must: 1.6, aim: 1.9 }, "taskset", "--cpu-list", "0"],
].filter(([command]) => isChosen(command))) {
  const pairs = [0, 1, 2].map(() => [secondsOf(command, 1, ...oneCore), secondsOf(command, 2)]);
  report(command, median(pairs.map(([alone]) => alone)), "s alone");
  report("  two against one", median(pairs.map(([alone, both]) => alone / both)), "×", targets);
}
rmSync(folder, { recursive: true });
