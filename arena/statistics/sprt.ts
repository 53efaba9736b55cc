// The generalised sequential probability ratio test on pairs of games, as in Fishtest (Van den Bergh, 2021).
import { expectedScore, type PairCounts, sumOverPairs } from "./score.js";

export interface Sprt {
  /** The log-likelihood ratio of H1 to H0. The test ends beyond ±2.94. */
  llr: number;
  /** `"H1"` for the higher rating difference, `"H0"` for the lower, and `null` if the games ran out first. */
  verdict: "H0" | "H1" | null;
}

/** Each hypothesis is wrongly refused at most this often. */
const ERROR_RATE = 0.05;
export const LLR_BOUND = Math.log((1 - ERROR_RATE) / ERROR_RATE);

/** A score that has not been seen yet must stay possible, and a few pairs must not pass for a sure spread. */
const MADE_UP_PAIRS = [0.25, 0, 0.5, 0, 0.25];

/** The log-likelihood of the likeliest distribution with this mean, less that of the likeliest of all. */
function logLikelihood(counts: PairCounts, mean: number): number {
  // That distribution is the observed one over 1 + tilt × (score − mean), and the tilt is found by bisection.
  let low = -1 / (1 - mean);
  let high = 1 / mean;
  for (let halving = 0; halving < 40; halving++) {
    const tilt = (low + high) / 2;
    if (sumOverPairs(counts, (score) => (score - mean) / (1 + tilt * (score - mean))) > 0) low = tilt;
    else high = tilt;
  }
  return -sumOverPairs(counts, (score) => Math.log1p(((low + high) / 2) * (score - mean)));
}

export function testSequentially(pairs: PairCounts, [elo0, elo1]: readonly number[]): Sprt {
  const counts = pairs.map((count, nth) => count + MADE_UP_PAIRS[nth]);
  const evidence = (some: PairCounts): number =>
    logLikelihood(some, expectedScore(elo1)) - logLikelihood(some, expectedScore(elo0));
  // The made-up pairs are even, and would speak for whichever hypothesis is nearer to that.
  const llr = evidence(counts) - evidence(MADE_UP_PAIRS);
  return { llr, verdict: llr >= LLR_BOUND ? "H1" : llr <= -LLR_BOUND ? "H0" : null };
}
