// A comparison's folder: its description, and an ordinary run for each variant and seed.
import { existsSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { matching, wholeNumber } from "../../core/schema.js";
import { stringifyVersioned } from "../../core/versioned-json.js";
import { writeWholeFile } from "../../platform/output-file.js";
import { readVersionedFile } from "../../platform/text-files.js";

export const COMPARISON_FILE = "comparison.json";

export const MAX_SEEDS = 200;

const comparisonSchema = v.object({
  /** Keeps its jobs apart from others' in a shared Redis. */
  id: matching(/^[0-9a-f-]{36}$/, "a UUID"),
  /** The first; the others follow it. */
  seed: wholeNumber(Number.MIN_SAFE_INTEGER),
  seeds: wholeNumber(1, MAX_SEEDS),
  variants: v.array(
    v.object({
      name: v.string(),
      folder: matching(/^\w[\w.=+-]*$/, "the name of a folder in this one"),
      /** A hash of its settings, which can't change once it has runs. */
      settings: v.string(),
    }),
  ),
  /** Once all runs have been rated: the verdict in words, and each variant's rating. */
  verdict: v.optional(v.array(v.string())),
  ratings: v.optional(
    v.array(v.object({ name: v.string(), elo: v.number(), interval: v.array(v.nullable(v.number())) })),
  ),
});
export type Comparison = v.InferOutput<typeof comparisonSchema>;

const FORMAT = { formats: ["dicechess-env/comparison"], version: 1, what: "comparison", schema: comparisonSchema };

export function isComparison(folder: string): boolean {
  return existsSync(join(folder, COMPARISON_FILE));
}

export function readComparison(folder: string): Promise<Comparison> {
  return readVersionedFile(join(folder, COMPARISON_FILE), FORMAT);
}

export function writeComparison(folder: string, comparison: Comparison): Promise<void> {
  return writeWholeFile(join(folder, COMPARISON_FILE), stringifyVersioned(FORMAT, comparison));
}

export interface PlannedRun {
  /** The index of its variant. */
  variant: number;
  seed: number;
  out: string;
}

/** Seed by seed, so that a mistake in any variant shows early, and all get on evenly. */
export function runsOf(folder: string, { seed: first, seeds, variants }: Comparison): PlannedRun[] {
  return Array.from({ length: seeds }, (_, nth) => first + nth).flatMap((seed) =>
    variants.map((one, variant) => ({ variant, seed, out: join(folder, one.folder, `seed-${seed}`) })),
  );
}
