// A seed gives the same run on any number of threads, so both sides do the very same work.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { match } from "dicechess-env/agents";
import { median, report } from "./measure.js";
import { steadyRate, trainRows } from "./runs.js";

const ROUNDS = 5;
/** A new thread starts with cold code. */
const WARM_ROWS = 3;
const folder = mkdtempSync(join(tmpdir(), "dicechess-bench-"));
const record = join(folder, "games.jsonl");
await match("greedy", "greedy", { games: 2000, seed: 1, record });

for (const [name, options, target] of [
  ["PPO, board", { steps: 160_000 }, { must: 1.4, aim: 1.8 }],
  ["imitation, board", { steps: 200_000, algorithm: "imitate", data: [record] }],
]) {
  const rates = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    for (const workers of [1, 2])
      rates[workers - 1].push(steadyRate(await trainRows({ ...options, backend: "wasm", workers }), "step", WARM_ROWS));
  }
  report(`${name}, one worker`, median(rates[0]), "moves/s");
  report(`${name}, two workers`, median(rates[1]), "moves/s");
  report("two against one", median(rates[1].map((two, round) => two / rates[0][round])), "×", target);
}
rmSync(folder, { recursive: true });
