import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { load } from "./package.js";

/** Trains into a scratch folder, and returns each iteration's metrics. */
export async function trainRows(options, beforeRemoving) {
  const { train } = await load("learn");
  const out = mkdtempSync(join(tmpdir(), "dicechess-bench-"));
  const rows = [];
  const { model } = await train({ out, seed: 1, evalGames: 0, ...options, onMetrics: (row) => rows.push(row) });
  model.dispose();
  beforeRemoving?.(out);
  rmSync(out, { recursive: true });
  return rows;
}

/** The rate of a running total, leaving out the first rows, during which the code warms up. */
export function steadyRate(rows, key, skip) {
  return (rows.at(-1)[key] - rows[skip - 1][key]) / (rows.at(-1).seconds - rows[skip - 1].seconds);
}
