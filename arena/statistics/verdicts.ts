// Which variants of a training run are better. A run is the unit of chance: Welch's t-test on the runs' ratings, with
// Bonferroni's correction for the number of differences.
import jStat from "jstat";
import { type Fit, varianceOf } from "./ratings.js";

const ERROR_RATE = 0.05;
const POWER = 0.8;
const MOST_SEEDS = 1000;

export interface VariantRating {
  name: string;
  /** The mean of the variant's runs' ratings. */
  elo: number;
  /** The 95% interval, which has no ends with one seed. */
  interval: [number, number];
  /** Each run's rating. */
  seeds: number[];
}

export interface Difference {
  a: string;
  b: string;
  /** The lead of `a` over `b`. The intervals hold all at once, 95 times in 100. */
  elo: number;
  interval: [number, number];
  verdict: "better" | "worse" | "unclear";
  /** If it is unclear: about how many seeds of each would tell, were the difference real; or `null`, for over 1,000. */
  seedsNeeded?: number | null;
}

interface Sample {
  name: string;
  elos: number[];
  mean: number;
  /** The mean's weight for each player. */
  weights: number[];
  /** The variance between the runs, and what of that the games' luck alone would give. */
  variance: number;
  fromGames: number;
}

function sampleOf(name: string, players: readonly number[], fit: Fit): Sample {
  const count = players.length;
  const elos = players.map((player) => fit.elos[player]);
  const mean = elos.reduce((sum, elo) => sum + elo) / count;
  const weights = fit.elos.map((_, player) => +players.includes(player) / count);
  const ownVariances = players.reduce((sum, player) => sum + fit.covariance[player][player], 0);
  const fromGames = (ownVariances - count * varianceOf(fit, weights)) / (count - 1);
  // Runs that happen to agree better than their games allow prove nothing by that.
  const variance = Math.max(fromGames, elos.reduce((sum, elo) => sum + (elo - mean) ** 2, 0) / (count - 1));
  return { name, elos, mean, weights, variance, fromGames };
}

/** The interval for one sample's mean, or the first's less the second's. */
function intervalFor(samples: Sample[], fit: Fit, errorRate: number): [number, number] {
  if (samples.some(({ elos }) => elos.length < 2)) return [-Infinity, Infinity];
  const [first, second] = samples as [Sample, Sample?];
  const sum = (term: (sample: Sample, count: number) => number): number =>
    samples.reduce((total, sample) => total + term(sample, sample.elos.length), 0);
  const bySeeds = sum(({ variance }, count) => variance / count);
  // Luck that moves all of a variant's runs together does not show in their spread.
  const weights = first.weights.map((weight, player) => weight - (second?.weights[player] ?? 0));
  const shared = Math.max(0, varianceOf(fit, weights) - sum(({ fromGames }, count) => fromGames / count));
  // Welch's test errs a little too often with few seeds and unlike spreads, so it gets one degree of freedom less.
  const welch = bySeeds ** 2 / sum(({ variance }, count) => (variance / count) ** 2 / (count - 1));
  const freedom = Math.max(first.elos.length - 1, welch - 1);
  const [t, z] = [freedom, 1e4].map((degrees) => jStat.studentt.inv(1 - errorRate / 2, degrees));
  const margin = Math.sqrt(t ** 2 * bySeeds + z ** 2 * shared);
  const centre = first.mean - (second?.mean ?? 0);
  return [centre - margin, centre + margin];
}

function seedsNeeded(a: Sample, b: Sample, errorRate: number): number | null {
  if (a.elos.length < 2) return 3;
  for (let seeds = a.elos.length + 1; seeds <= MOST_SEEDS; seeds = Math.max(seeds + 1, Math.round(1.1 * seeds))) {
    const reach = jStat.studentt.inv(1 - errorRate / 2, 2 * seeds - 3) + jStat.studentt.inv(POWER, 2 * seeds - 3);
    if (reach ** 2 * (a.variance + b.variance) <= seeds * (a.mean - b.mean) ** 2) return seeds;
  }
  return null;
}

/** Each variant lists its runs, as players of the fit. */
export function judgeVariants(
  variants: readonly { name: string; players: readonly number[] }[],
  fit: Fit,
): { variants: VariantRating[]; differences: Difference[] } {
  const samples = variants.map(({ name, players }) => sampleOf(name, players, fit));
  const pairs = samples.flatMap((a, nth) => samples.slice(nth + 1).map((b) => [a, b]));
  const errorRate = ERROR_RATE / pairs.length;
  return {
    variants: samples.map((one) => ({
      name: one.name,
      elo: one.mean,
      interval: intervalFor([one], fit, ERROR_RATE),
      seeds: one.elos,
    })),
    differences: pairs.map(([a, b]): Difference => {
      const interval = intervalFor([a, b], fit, errorRate);
      const verdict = interval[0] > 0 ? "better" : interval[1] < 0 ? "worse" : "unclear";
      const needed = verdict === "unclear" && { seedsNeeded: seedsNeeded(a, b, errorRate) };
      return { a: a.name, b: b.name, elo: a.mean - b.mean, interval, verdict, ...needed };
    }),
  };
}
