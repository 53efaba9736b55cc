// Streams a million lines through each command. PUZZLES names a table of Lichess puzzles, which is repeated to that length.
import { spawnSync } from "node:child_process";
import { createWriteStream, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { PUZZLES } from "../test/support/tasks.js";
import { report } from "./measure.js";
import { PROJECT } from "./package.js";

const PRINT_PEAK = `data:text/javascript,import { isMainThread } from "node:worker_threads";
  if (isMainThread) process.on("exit", () => console.error(process.resourceUsage().maxRSS));`;

const folder = mkdtempSync(join(tmpdir(), "dicechess-bench-"));
const [heading, ...rows] = (process.env.PUZZLES ? readFileSync(process.env.PUZZLES, "utf8") : PUZZLES)
  .trim()
  .split("\n");

function measure(name, lines, args) {
  const began = performance.now();
  const { status, stderr } = spawnSync(
    process.execPath,
    ["--import", PRINT_PEAK, join(PROJECT, "dist/cli.js"), ...args],
    { encoding: "utf8" },
  );
  if (status !== 0) throw new Error(stderr);
  report(name, (1000 * lines) / (performance.now() - began), "lines/s");
  report("  peak memory", Number(stderr.trim().split("\n").at(-1)) / 1000, "MB");
}

for (const lines of [100_000, 1_000_000]) {
  const file = join(folder, "puzzles.csv");
  const copies = Array(Math.ceil(lines / rows.length)).fill(`${rows.join("\n")}\n`);
  await pipeline([`${heading}\n`, ...copies], createWriteStream(file));
  measure(`solve net, ${lines} puzzles`, lines, ["solve", "net", file]);
  const flags = ["--variant", "standard", "--judge", "expert:nodes=1", "--out", join(folder, "labels.jsonl")];
  measure(`label by expert:nodes=1, ${lines} positions`, lines, ["label", file, ...flags]);
}
rmSync(folder, { recursive: true });
