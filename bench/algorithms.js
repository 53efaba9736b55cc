// Each algorithm on this build and on the release, with the same seed, so that both do the same work.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { match } from "dicechess-env/agents";
import { median, report } from "./measure.js";
import { buildRelease } from "./release-build.js";
import { medianRatio, takeTurns } from "./turns.js";

/** Where its memory happens to lie changes a process's speed by a tenth, so there are several sets of them. */
const SETS = 4;

const folder = mkdtempSync(join(tmpdir(), "dicechess-bench-"));
const record = join(folder, "games.jsonl");
await match("greedy", "greedy", { games: 2000, seed: 1, record });
const ALGORITHMS = [
  { algorithm: "ppo" },
  { algorithm: "alphazero", gamesPerJob: 4 },
  { algorithm: "td" },
  { algorithm: "imitate", data: [record] },
];
for (const options of ALGORITHMS.filter(({ algorithm }) => algorithm.includes(process.env.ONLY ?? ""))) {
  const [ours, released] = [[], []];
  for (let set = 0; set < SETS; set++) {
    const rates = await takeTurns([options, { ...options, build: buildRelease() }], 7);
    ours.push(...rates[0]);
    released.push(...rates[1]);
  }
  report(options.algorithm, median(ours), "moves/s");
  report("  against the release", medianRatio(ours, released), "×", { must: 0.97 });
}
rmSync(folder, { recursive: true });
