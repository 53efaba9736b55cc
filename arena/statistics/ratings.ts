// One Elo scale for many players, by maximum likelihood (Bradley and Terry's model, with a draw as half a win).
import { Z_95 } from "../../encoders/score-series.js";
import { ELO_SCALE, expectedScore, type PairCounts, sumOverPairs } from "./score.js";

/** The pairs that player `a` has played against `b`, by `a`'s score. */
export interface HeadToHead {
  a: number;
  b: number;
  pairs: PairCounts;
}

type Matrix = number[][];

export interface Fit {
  elos: number[];
  /** The ratings' covariance, from the luck of the games. The anchor's row and column are zeros. */
  covariance: Matrix;
}

/** Each player gets about one made-up draw, in pairs, so that a clean sweep has a finite rating. */
const MADE_UP_DRAWS = 0.5;

/** A pair's variance over p(1 − p) is a half for two unrelated games. A meeting's own is believed as it outweighs this. */
const USUAL_SPREAD = 0.6;
const USUAL_SPREAD_WEIGHT = 2;

function zeros(size: number): Matrix {
  return Array.from({ length: size }, () => Array<number>(size).fill(0));
}

function dot(left: readonly number[], right: readonly number[]): number {
  return left.reduce((sum, number, at) => sum + number * right[at], 0);
}

/** Inverts in place, by Gauss and Jordan. The matrix is positive definite, and so needs no pivoting. */
function invert(matrix: Matrix): Matrix {
  matrix.forEach((pivotRow, pivot) => {
    const scale = 1 / pivotRow[pivot];
    pivotRow[pivot] = 1;
    pivotRow.forEach((number, at) => (pivotRow[at] = number * scale));
    for (const row of matrix.filter((other) => other !== pivotRow)) {
      const factor = row[pivot];
      row[pivot] = 0;
      for (let at = 0; at < row.length; at++) row[at] -= factor * pivotRow[at];
    }
  });
  return matrix;
}

/** The inverse of the information, where each meeting gives so much about its two players' difference. */
function inverseInformation(
  players: number,
  meetings: readonly HeadToHead[],
  weights: number[],
  anchor: number,
): Matrix {
  const information = zeros(players);
  meetings.forEach(({ a, b }, nth) => {
    for (const [row, column] of [
      [a, a],
      [b, b],
      [a, b],
      [b, a],
    ])
      if (row !== anchor && column !== anchor)
        information[row][column] += row === column ? weights[nth] : -weights[nth];
  });
  information[anchor][anchor] = 1;
  invert(information)[anchor][anchor] = 0;
  return information;
}

/** The meetings must link all players, and the `anchor` gets 0. */
export function fitRatings(players: number, meetings: readonly HeadToHead[], anchor: number): Fit {
  const played = Array<number>(players).fill(0);
  for (const { a, b, pairs } of meetings) for (const player of [a, b]) played[player] += sumOverPairs(pairs);
  const padded = meetings.map(({ a, b, pairs }) => {
    const madeUp = (MADE_UP_DRAWS * sumOverPairs(pairs) * (1 / played[a] + 1 / played[b])) / 2;
    return pairs.map((count, nth) => (nth === 2 ? count + madeUp : count));
  });

  // Newton's method. Whole steps can go round in circles, and these shorter ones always gain (Sun and Tran-Dinh, 2019).
  const elos = Array<number>(players).fill(0);
  for (;;) {
    const chances = meetings.map(({ a, b }) => expectedScore(elos[a] - elos[b]));
    const weights = chances.map((chance, nth) => sumOverPairs(padded[nth]) * chance * (1 - chance));
    const inverse = inverseInformation(players, meetings, weights, anchor);
    const slopes = Array<number>(players).fill(0);
    meetings.forEach(({ a, b }, nth) => {
      const surplus = sumOverPairs(padded[nth], (score) => score - chances[nth]);
      slopes[a] += surplus;
      slopes[b] -= surplus;
    });
    const steps = inverse.map((row) => ELO_SCALE * dot(row, slopes));
    const longest = meetings.reduce(
      (most, { a, b }) => Math.max(most, Math.abs(steps[a] - steps[b]) / ELO_SCALE),
      1e-9,
    );
    steps.forEach((step, player) => (elos[player] += (step * Math.log1p(longest)) / longest));
    if (longest > 1e-5) continue;

    // The sandwich estimate, since draws and shared dice make pairs vary less than the model's coin tosses would.
    const covariance = zeros(players);
    meetings.forEach(({ a, b, pairs }, nth) => {
      const squares = sumOverPairs(pairs, (score) => (score - chances[nth]) ** 2);
      const spread = (squares + USUAL_SPREAD * USUAL_SPREAD_WEIGHT) / (weights[nth] + USUAL_SPREAD_WEIGHT);
      const pulls = inverse.map((row) => ELO_SCALE * (row[a] - row[b]));
      covariance.forEach((row, one) =>
        pulls.forEach((pull, other) => (row[other] += spread * weights[nth] * pulls[one] * pull)),
      );
    });
    return { elos, covariance };
  }
}

/** The variance of a sum of the ratings with these weights. */
export function varianceOf({ covariance }: Fit, weights: readonly number[]): number {
  return dot(
    weights,
    covariance.map((row) => dot(row, weights)),
  );
}

/** A player's 95% interval. */
export function intervalOf({ elos, covariance }: Fit, player: number): [number, number] {
  const margin = Z_95 * Math.sqrt(covariance[player][player]);
  return [elos[player] - margin, elos[player] + margin];
}

/**
 * Who should play the next so many blocks of `pairs`: each time the two whose games tell most, which are those that are
 * close in strength, and whose difference is least known (a D-optimal design).
 */
export function chooseMeetings(
  { elos, covariance: known }: Fit,
  blocks: number,
  pairs: number,
): [a: number, b: number][] {
  const covariance = known.map((row) => [...row]);
  const precisions = elos.map((one) =>
    elos.map(
      (other) => (pairs * expectedScore(one - other) * expectedScore(other - one)) / USUAL_SPREAD / ELO_SCALE ** 2,
    ),
  );
  return Array.from({ length: blocks }, () => {
    let a = 0;
    let b = 1;
    let most = -1;
    for (let one = 0; one < elos.length; one++) {
      for (let other = one + 1; other < elos.length; other++) {
        const gain =
          precisions[one][other] * (covariance[one][one] + covariance[other][other] - 2 * covariance[one][other]);
        if (gain > most) [a, b, most] = [one, other, gain];
      }
    }
    // What will be known once they have played.
    const pulls = covariance.map((row) => row[a] - row[b]);
    const shrink = precisions[a][b] / (1 + most);
    covariance.forEach((row, one) => pulls.forEach((pull, other) => (row[other] -= shrink * pulls[one] * pull)));
    return [a, b];
  });
}

export interface Rating {
  name: string;
  elo: number;
  /** The 95% interval. */
  interval: [number, number];
  /** For a run's network: the run's folder, and the moves that it had learned from. */
  run?: string;
  step?: number;
}

export type Rated = Omit<Rating, "elo" | "interval">;

/** Best first. */
export function listRatings(players: readonly Rated[], fit: Fit): Rating[] {
  return players
    .map(({ name, ...place }, nth) => ({ name, elo: fit.elos[nth], interval: intervalOf(fit, nth), ...place }))
    .sort((a, b) => b.elo - a.elo);
}
