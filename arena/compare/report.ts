// A comparison's verdict in words, and its curves as a drawing.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { readLines } from "../../platform/text-files.js";
import { overSeeds } from "../../encoders/curves.js";
import { type ChartPoint, drawLineChart } from "../../encoders/line-chart.js";
import { scoresIn } from "../../encoders/score-series.js";
import type { Difference, VariantRating } from "../statistics/verdicts.js";

export function formatElo(elo: number): string {
  return `${elo <= -0.5 ? "-" : "+"}${Math.abs(elo).toFixed(0)}`;
}

export function formatInterval([low, high]: readonly number[]): string {
  return Number.isFinite(low) ? `${formatElo(low)} to ${formatElo(high)}` : "unknown";
}

function describeLead(best: string, { a, b, elo, interval, verdict, seedsNeeded }: Difference): string {
  const [other, range] = a === best ? [b, interval] : [a, [-interval[1], -interval[0]]];
  const lead = `${Math.abs(elo).toFixed(0)} Elo`;
  if (verdict !== "unclear") return `${best} is better than ${other}, by ${lead} (${formatInterval(range)}).`;
  const start = `Can't tell ${best} from ${other}`;
  if (!Number.isFinite(range[0]))
    return `${start}: one seed says nothing of how much runs vary. Try at least ${seedsNeeded} seeds.`;
  const advice = seedsNeeded
    ? `If that is real, about ${seedsNeeded} seeds would show it.`
    : "Not even 1,000 seeds would show so little.";
  return `${start}: it leads by ${lead} (${formatInterval(range)}). ${advice}`;
}

/** The leader against each other variant. */
export function describeVerdict(variants: readonly VariantRating[], differences: readonly Difference[]): string[] {
  const { name: best } = variants.reduce((leader, one) => (one.elo > leader.elo ? one : leader));
  return differences.filter(({ a, b }) => a === best || b === best).map((difference) => describeLead(best, difference));
}

/** A run's curves, by their titles. */
async function curvesOf(run: string): Promise<Map<string, ChartPoint[]>> {
  const curves = new Map<string, ChartPoint[]>();
  const file = join(run, "metrics.jsonl");
  for await (const { text } of existsSync(file) ? readLines(file) : []) {
    const row = JSON.parse(text) as { step: number; valueLoss?: number };
    const metrics = [
      ...scoresIn(row).map(([agent, score]) => [`Score against ${agent}`, score] as const),
      ["Value loss", row.valueLoss] as const,
    ];
    for (const [title, y] of metrics)
      if (y !== undefined) (curves.get(title) ?? curves.set(title, []).get(title))?.push({ x: row.step, y });
  }
  return curves;
}

/** The score against the last opponent of the evaluations that all runs have; or, with none, the value loss. */
export async function drawComparison(variants: readonly { name: string; runs: string[] }[]): Promise<string> {
  const curves = await Promise.all(variants.map(({ runs }) => Promise.all(runs.map(curvesOf))));
  const shared = [...curves[0][0].keys()].filter(
    (title) => title.startsWith("Score") && curves.flat().every((one) => one.has(title)),
  );
  const title = shared.at(-1) ?? "Value loss";
  const series = variants.map(({ name }, nth) => ({
    name,
    points: overSeeds(curves[nth].map((one) => one.get(title) ?? [])),
  }));
  return drawLineChart(`${title}: the mean over the seeds, and a band from the lowest to the highest`, series);
}
