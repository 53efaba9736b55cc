import type { Series } from "./line-chart.js";

export const Z_95 = 1.959964;

export interface ScoredStep {
  step: number;
  vsRandom?: number;
  vsGreedy?: number;
}

/** Wilson's 95% interval, which needs only the score. Draws make the true one narrower. */
export function scoreInterval(score: number, games: number): [number, number] {
  const pull = Z_95 ** 2 / games;
  const margin = Math.sqrt(pull * score * (1 - score) + pull ** 2 / 4);
  return [Math.max(0, (score + pull / 2 - margin) / (1 + pull)), Math.min(1, (score + pull / 2 + margin) / (1 + pull))];
}

/** A run's evaluations, each of `games` games, in these two colours. */
export function scoreSeries(rows: readonly ScoredStep[], games: number, colors: readonly string[]): Series[] {
  return (["vsRandom", "vsGreedy"] as const).map((key, index) => ({
    name: `against ${key.slice(2).toLowerCase()}`,
    color: colors[index],
    points: rows.flatMap(({ step, [key]: y }) =>
      y === undefined ? [] : { x: step, y, band: scoreInterval(y, games) },
    ),
  }));
}
