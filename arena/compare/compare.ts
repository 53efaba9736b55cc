// Trains each variant on several seeds, rates the results together, and judges the differences.
import { randomUUID } from "node:crypto";
import { mkdir, readdir } from "node:fs/promises";
import { basename, join } from "node:path";
import { InputError } from "../../core/errors.js";
import { optionName } from "../../core/option-names.js";
import { freshSeed } from "../../core/random.js";
import type { ManyRunsOptions } from "../../learn/run/many-runs.js";
import type { RunSettings } from "../../learn/run/run-pool.js";
import { fingerprintOf } from "../../platform/fingerprint.js";
import { takeLock } from "../../platform/lock.js";
import { writeWholeFile } from "../../platform/output-file.js";
import { fileError } from "../../platform/text-files.js";
import { ANCHOR, MAX_PLAYERS, playForRatings } from "../rate.js";
import { type Difference, judgeVariants, type VariantRating } from "../statistics/verdicts.js";
import { type Comparison, COMPARISON_FILE, isComparison, readComparison, runsOf, writeComparison } from "./folder.js";
import { describeVerdict, drawComparison } from "./report.js";

export interface ComparedVariant {
  name: string;
  settings: RunSettings;
}

export interface CompareOptions extends Omit<ManyRunsOptions, "id" | "onProgress"> {
  out: string;
  /** By default the folder's own; or else a random first seed, and five. */
  seed?: number;
  seeds?: number;
  /** For each run. */
  ratingGames: number;
  onProgress: (stage: "training" | "rating", share: number) => void;
}

export interface CompareResult {
  out: string;
  seed: number;
  seeds: number;
  variants: (VariantRating & { runs: string[] })[];
  differences: Difference[];
  verdict: string[];
  plot: string;
}

const USUAL_SEEDS = 5;

function hashOf(value: unknown): string {
  return fingerprintOf(JSON.stringify(value));
}

/** Folders may be moved, and the order of settings does not matter. */
function describeVariant({
  name,
  settings: { experiment, ...settings },
}: ComparedVariant): Comparison["variants"][number] {
  const plain = name.replace(/[^\w.=+-]+/g, "_").replace(/^\W+/, "");
  return {
    name,
    folder:
      plain === name && name.length <= 80 && !/^(lock|comparison)\b/.test(name)
        ? name
        : `${plain.slice(0, 80)}_${hashOf(name).slice(0, 6)}`,
    settings: hashOf([
      experiment && basename(experiment),
      Object.entries(settings).sort(([a], [b]) => (a < b ? -1 : 1)),
    ]),
  };
}

async function planComparison(
  variants: readonly ComparedVariant[],
  { out, seed, seeds }: CompareOptions,
): Promise<Comparison> {
  const { hasBegun } = await import("../../learn/run/run-folder.js");
  const earlier = isComparison(out) ? await readComparison(out) : undefined;
  if (!earlier && !(await readdir(out)).every((name) => name.startsWith("lock") || name.startsWith(COMPARISON_FILE)))
    throw new InputError(`${out} is not empty, and holds no comparison: choose another folder`);
  const planned = {
    id: earlier?.id ?? randomUUID(),
    seed: seed ?? earlier?.seed ?? freshSeed() % 1e9,
    seeds: seeds ?? earlier?.seeds ?? USUAL_SEEDS,
    variants: variants.map(describeVariant),
  };
  if (variants.length * planned.seeds >= MAX_PLAYERS)
    throw new InputError(`A comparison has fewer than ${MAX_PLAYERS} runs`);
  for (const { variant, out: run } of earlier ? runsOf(out, earlier) : []) {
    const { name, settings } = (earlier as Comparison).variants[variant];
    if (!hasBegun(run)) continue;
    const change =
      planned.seed !== earlier?.seed
        ? `began at ${optionName("seed", String(earlier?.seed))}`
        : planned.variants.find((one) => one.name === name)?.settings !== settings &&
          `has runs of ${name}, with other settings or another goal`;
    if (change)
      throw new InputError(
        `The comparison in ${out} ${change}: give the same command, with more seeds or values if you like, or choose another folder`,
      );
  }
  return planned;
}

async function trainAndJudge(variants: readonly ComparedVariant[], options: CompareOptions): Promise<CompareResult> {
  const { out, workers, signal, onProgress, onNotice } = options;
  const { checkSettings, checkUnchanged, trainMany } = await import("../../learn/run/many-runs.js");
  const comparison = await planComparison(variants, options);
  await checkSettings(variants, options.redis !== undefined);
  const runs = runsOf(out, comparison);
  const checkRuns = async (): Promise<void> => {
    for (const [nth, { settings }] of variants.entries())
      await checkUnchanged(
        settings,
        runs.flatMap((run) => (run.variant === nth ? run.out : [])),
      );
  };
  await checkRuns();
  await writeComparison(out, comparison);
  const orders = runs.map(({ variant, seed, out: folder }) => ({
    name: `${variants[variant].name}, seed ${seed}`,
    out: folder,
    settings: { ...variants[variant].settings, seed },
  }));
  await trainMany(orders, { ...options, id: comparison.id, onProgress: (share) => onProgress("training", share) });

  // A file may also have been edited while the runs were training.
  await checkRuns();
  const { readRun } = await import("../../learn/run/run-folder.js");
  const { config } = await readRun(runs[0].out);
  const players = orders.map(({ name, out: folder, settings: { experiment } }) => ({
    name,
    entrant: `net:${folder}${experiment === undefined ? "" : `,experiment=${experiment}`}`,
  }));
  const { fit } = await playForRatings([...players, { name: ANCHOR, entrant: ANCHOR }], {
    variant: config.variant,
    enPassant: config.enPassant,
    seed: `${comparison.seed}/rating`,
    games: 2 * Math.ceil((options.ratingGames * runs.length) / 2),
    workers: Math.max(1, workers),
    onNotice,
    onProgress(played, total) {
      signal.throwIfAborted();
      onProgress("rating", played / total);
    },
  });
  const groups = variants.map(({ name }, nth) => ({
    name,
    players: [...runs.keys()].filter((at) => runs[at].variant === nth),
  }));
  const judged = judgeVariants(groups, fit);
  const rated = judged.variants.map((one, nth) => ({ ...one, runs: groups[nth].players.map((at) => runs[at].out) }));
  const verdict = describeVerdict(rated, judged.differences);
  const plot = join(out, "comparison.svg");
  await writeWholeFile(plot, await drawComparison(rated));
  await writeComparison(out, { ...comparison, verdict, ratings: judged.variants });
  return {
    out,
    seed: comparison.seed,
    seeds: comparison.seeds,
    variants: rated,
    differences: judged.differences,
    verdict,
    plot,
  };
}

/** A comparison carries on with whatever the folder holds. At an interrupt each run saves a checkpoint, and the signal's reason is thrown. */
export async function compare(variants: readonly ComparedVariant[], options: CompareOptions): Promise<CompareResult> {
  const { out } = options;
  let release: () => void;
  try {
    await mkdir(out, { recursive: true });
    release = takeLock(join(out, "lock"), `comparing in ${out}`);
  } catch (error) {
    throw fileError("write", out, error);
  }
  return trainAndJudge(variants, options).finally(release);
}
