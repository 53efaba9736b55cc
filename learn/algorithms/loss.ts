import { forEachRow } from "../compile/policy.js";
import type { Loss } from "../network/backpropagation.js";
import type { MetricAccumulator } from "../network/metrics.js";

/** In place of a value target. */
export const NO_TARGET = NaN;

const NEARLY_ONE = 1 - 1e-7;

export interface LossTerms {
  /**
   * Returns one row's loss, and writes its gradient. Both arrays hold that row's legal actions alone, and `firstMove`
   * is where those begin in the minibatch.
   */
  policyLoss(
    row: number,
    logProbabilities: Float32Array,
    gradient: Float32Array,
    firstMove: number,
    metrics: MetricAccumulator,
  ): number;
  valueTargets: ArrayLike<number>;
  /** For a value of win, draw and loss: the chance of a draw. */
  drawTargets: ArrayLike<number>;
  /** Whether a value that comes from a tanh gets the cross-entropy of its score, which still learns where the tanh is flat. */
  isLogistic?: boolean;
  valueWeight: number;
  entropyWeight: number;
  /** The positions in the whole step, of which the minibatch is a part. */
  rows: number;
}

/** The mean of a policy loss and the value's, less a bonus for entropy. A value has its squared error, or its cross-entropy. */
export function policyValueLoss(terms: LossTerms): Loss {
  const { valueTargets, drawTargets, valueWeight, entropyWeight, rows } = terms;
  return ({ logProbabilities, values, wdl }, { firstRow, firstMove, batch }, metrics) => {
    const forPolicy = new Float32Array(logProbabilities.length);
    const forValues = new Float32Array(values.length);
    const forWdl = wdl && new Float32Array(wdl.length);
    let policyLoss = 0;
    let valueLoss = 0;
    let entropy = 0;
    forEachRow(batch.legal, (row, start, end) => {
      const target = valueTargets[firstRow + row];
      if (Object.is(target, NO_TARGET)) {
        // Only its policy is learned.
      } else if (forWdl) {
        // The loss is -Σ share × log p over a win, a draw and a loss, so its derivative by each log p is -share.
        const draw = drawTargets[firstRow + row];
        [(1 - draw + target) / 2, draw, (1 - draw - target) / 2].forEach((share, outcome) => {
          valueLoss -= share * wdl[3 * row + outcome];
          forWdl[3 * row + outcome] = (-valueWeight * share) / rows;
        });
      } else if (terms.isLogistic) {
        // With p = (1 + value) / 2 and t = (1 + target) / 2, the loss is -t log p - (1 - t) log(1 - p). Its derivative by the
        // value is (value - target) / (1 - value²).
        const value = Math.max(-NEARLY_ONE, Math.min(NEARLY_ONE, values[row]));
        valueLoss -= ((1 + target) * Math.log((1 + value) / 2) + (1 - target) * Math.log((1 - value) / 2)) / 2;
        forValues[row] = (valueWeight * (value - target)) / (1 - value * value) / rows;
      } else {
        const error = Math.fround(values[row] - target);
        valueLoss += error * error;
        forValues[row] = (2 * valueWeight * error) / rows;
      }
      if (start === end) return;
      const logs = logProbabilities.subarray(start, end);
      const gradient = forPolicy.subarray(start, end);
      policyLoss += terms.policyLoss(firstRow + row, logs, gradient, firstMove + start, metrics);
      for (let at = start; at < end; at++) {
        // The entropy is -Σ p log p, whose derivative by log p is -p log p - p. The softmax cancels the last term.
        const surprise = -Math.exp(logProbabilities[at]) * logProbabilities[at];
        entropy += surprise;
        forPolicy[at] = (forPolicy[at] - entropyWeight * surprise) / rows;
      }
    });
    metrics.add("policyLoss", policyLoss, values.length);
    metrics.add("valueLoss", valueLoss, values.length);
    metrics.add("entropy", entropy, values.length);
    return { logProbabilities: forPolicy, values: forValues, wdl: forWdl };
  };
}

/** Notes how far an estimate was from its target, for `withExplainedVariance`. */
export function addFit(metrics: MetricAccumulator, values: ArrayLike<number>, targets: ArrayLike<number>): void {
  const sums = { target: 0, squaredTarget: 0, error: 0, squaredError: 0 };
  let count = 0;
  for (let row = 0; row < values.length; row++) {
    if (Object.is(targets[row], NO_TARGET)) continue;
    const error = targets[row] - values[row];
    sums.target += targets[row];
    sums.squaredTarget += targets[row] ** 2;
    sums.error += error;
    sums.squaredError += error ** 2;
    count++;
  }
  for (const [name, sum] of Object.entries(sums)) metrics.add(name, sum, count);
}

/** The share of the targets' variance that the values explain: 1 is all, and 0 no more than a constant would. */
export function withExplainedVariance(metrics: MetricAccumulator): Record<string, number> {
  const { target, squaredTarget, error, squaredError, ...others } = metrics.means();
  const variance = squaredTarget - target ** 2;
  return variance > 1e-12 ? { ...others, explainedVariance: 1 - (squaredError - error ** 2) / variance } : others;
}
