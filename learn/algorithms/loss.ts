import type { Loss } from "../network/learner.js";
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
  valueWeight: number;
  entropyWeight: number;
  /** The positions in the whole step, of which the minibatch is a part. */
  rows: number;
}

/** The mean of a policy loss and the value's squared error, less a bonus for entropy. */
export function policyValueLoss(terms: LossTerms): Loss {
  const { valueTargets, valueWeight, entropyWeight, rows } = terms;
  return ({ logProbabilities, values }, { firstRow, firstMove, batch }, means) => {
    const forPolicy = new Float32Array(logProbabilities.length);
    const forValues = new Float32Array(values.length);
    let [policyLoss, valueLoss, entropy] = [0, 0, 0];
    forEachRow(batch.legal, (row, start, end) => {
      const target = valueTargets[firstRow + row];
      const error = Object.is(target, NO_TARGET) ? 0 : Math.fround(values[row] - target);
      valueLoss += error * error;
      forValues[row] = (2 * valueWeight * error) / rows;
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
    return { logProbabilities: forPolicy, values: forValues };
  };
}
