import type { Loss } from "../network/backpropagation.js";
import type { Means } from "../network/means.js";
import { forEachRow } from "../network/policy.js";

/** In place of a value target. */
export const NO_TARGET = NaN;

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
    means: Means,
  ): number;
  valueTargets: ArrayLike<number>;
  /** For a value of win, draw and loss: the chance of a draw. */
  drawTargets: ArrayLike<number>;
  valueWeight: number;
  entropyWeight: number;
  /** The positions in the whole step, of which the minibatch is a part. */
  rows: number;
}

/** The mean of a policy loss and the value's, less a bonus for entropy. A value has its squared error, or its cross-entropy. */
export function policyValueLoss(terms: LossTerms): Loss {
  const { valueTargets, drawTargets, valueWeight, entropyWeight, rows } = terms;
  return ({ logProbabilities, values, wdl }, { firstRow, firstMove, batch }, means) => {
    const forPolicy = new Float32Array(logProbabilities.length);
    const forValues = new Float32Array(values.length);
    const forWdl = wdl && new Float32Array(wdl.length);
    let [policyLoss, valueLoss, entropy] = [0, 0, 0];
    forEachRow(batch.legal, (row, start, end) => {
      const target = valueTargets[firstRow + row];
      if (Object.is(target, NO_TARGET)) {
        // Only its policy is learned.
      } else if (forWdl) {
        const draw = drawTargets[firstRow + row];
        [(1 - draw + target) / 2, draw, (1 - draw - target) / 2].forEach((share, outcome) => {
          valueLoss -= share * wdl[3 * row + outcome];
          forWdl[3 * row + outcome] = (-valueWeight * share) / rows;
        });
      } else {
        const error = Math.fround(values[row] - target);
        valueLoss += error * error;
        forValues[row] = (2 * valueWeight * error) / rows;
      }
      const [logs, gradient] = [logProbabilities.subarray(start, end), forPolicy.subarray(start, end)];
      policyLoss += terms.policyLoss(firstRow + row, logs, gradient, firstMove + start, means);
      for (let at = start; at < end; at++) {
        const surprise = -Math.exp(logProbabilities[at]) * logProbabilities[at];
        entropy += surprise;
        forPolicy[at] = (forPolicy[at] - entropyWeight * surprise) / rows;
      }
    });
    means.add("policyLoss", policyLoss, values.length);
    means.add("valueLoss", valueLoss, values.length);
    means.add("entropy", entropy, values.length);
    return { logProbabilities: forPolicy, values: forValues, wdl: forWdl };
  };
}

/** Notes how far an estimate was from its target, for `withExplainedVariance`. */
export function addFit(means: Means, values: ArrayLike<number>, targets: ArrayLike<number>): void {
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
  for (const [name, sum] of Object.entries(sums)) means.add(name, sum, count);
}

/** The share of the targets' variance that the values explain: 1 is all, and 0 no more than a constant would. */
export function withExplainedVariance(means: Means): Record<string, number> {
  const { target, squaredTarget, error, squaredError, ...others } = means.toFigures();
  const variance = squaredTarget - target ** 2;
  return variance > 1e-12 ? { ...others, explainedVariance: 1 - (squaredError - error ** 2) / variance } : others;
}
