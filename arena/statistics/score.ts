import { Z_95 } from "../../encoders/score-series.js";

export interface Estimate {
  /** From 0 to 1, with a draw as a half. */
  score: number;
  /** 95%, for the score. */
  interval: [number, number];
  /** The rating difference that the score implies. A clean sweep is counted as half a game short of one. */
  elo: number;
}

/** The two games of a pair share their dice, so the pair is the unit of chance. These count the pairs with each score. */
export type PairCounts = readonly number[];
export const PAIR_SCORES = [0, 0.25, 0.5, 0.75, 1];

/** Elo's points in one unit of log-odds. */
export const ELO_SCALE = 400 / Math.LN10;

export function expectedScore(elo: number): number {
  return 1 / (1 + Math.exp(-elo / ELO_SCALE));
}

export function sumOverPairs(counts: PairCounts, term: (score: number) => number = () => 1): number {
  return counts.reduce((sum, count, nth) => sum + count * term(PAIR_SCORES[nth]), 0);
}

/**
 * For the interval, one made-up pair won and one lost are added, as in Agresti and Coull's. That keeps it honest for
 * short and one-sided matches.
 */
export function estimateScore(counts: PairCounts): Estimate {
  const games = 2 * sumOverPairs(counts);
  const score = (2 * sumOverPairs(counts, (one) => one)) / games;
  const padded = counts.map((count, nth) => count + +(nth % 4 === 0));
  const pairs = sumOverPairs(padded);
  const centre = sumOverPairs(padded, (one) => one) / pairs;
  const margin = Z_95 * Math.sqrt(sumOverPairs(padded, (one) => (one - centre) ** 2) / pairs / (pairs - 1));
  const finite = Math.min(1 - 0.5 / games, Math.max(0.5 / games, score));
  return {
    score,
    interval: [Math.max(0, Math.min(score, centre - margin)), Math.min(1, Math.max(score, centre + margin))],
    elo: 400 * Math.log10(finite / (1 - finite)),
  };
}
