import { Z_95 } from "../encoders/score-series.js";

export interface Estimate {
  /** From 0 to 1, with a draw as a half. */
  score: number;
  /** 95%, for the score. */
  interval: [number, number];
  /** The rating difference that the score implies. A clean sweep is counted as half a game short of one. */
  elo: number;
}

/**
 * The two games of a pair share their dice, so the pair is the unit of chance. One made-up pair won and one lost are
 * added for the interval, as in Agresti and Coull's, which keeps it honest for short and one-sided matches.
 */
export function estimateScore(pairScores: readonly number[]): Estimate {
  const meanOf = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;
  const score = meanOf(pairScores);
  const padded = [...pairScores, 0, 1];
  const centre = meanOf(padded);
  const margin = Z_95 * Math.sqrt(meanOf(padded.map((value) => (value - centre) ** 2)) / (padded.length - 1));
  const edge = 0.25 / pairScores.length;
  const finite = Math.min(1 - edge, Math.max(edge, score));
  return {
    score,
    interval: [Math.max(0, Math.min(score, centre - margin)), Math.min(1, Math.max(score, centre + margin))],
    elo: 400 * Math.log10(finite / (1 - finite)),
  };
}
