import type { Variant } from "../../core/types.js";
import { endingKey, reasonOfKey } from "../../encoders/score-series.js";
import type { MetricAccumulator } from "../network/metrics.js";

// How self-play games end, as metrics: `drawRate`, `gameLength` in moves, and a count for each reason, such as `endedByStalemate`.

const REASONS: Record<Variant, string[]> = {
  dice: ["king-capture", "fifty-moves", "max-turns"],
  standard: ["checkmate", "stalemate", "insufficient-material", "fifty-moves", "repetition", "max-turns"],
};

/** Only moves have digits. */
export function countMoves(steps: readonly string[]): number {
  return steps.reduce((count, step) => count + +/\d/.test(step), 0);
}

export function noteEnding(metrics: MetricAccumulator, reason: string, isDraw: boolean, moves: number): void {
  metrics.add("drawRate", +isDraw);
  metrics.add("gameLength", moves);
  metrics.add(endingKey(reason), 1);
}

/** Takes the counts out, since they are totals and no means. A reason that ended no game gets a 0. */
export function takeEndings(metrics: MetricAccumulator, variant: Variant): Record<string, number> {
  const keys = new Set([
    ...REASONS[variant].map(endingKey),
    ...[...metrics.sums.keys()].filter((key) => reasonOfKey(key)),
  ]);
  return Object.fromEntries(Array.from(keys, (key) => [key, metrics.take(key)]));
}
