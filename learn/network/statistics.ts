import type { layers, LayerVariable } from "@tensorflow/tfjs-layers";
import { type ModelWeights, shortName } from "../compile/weights.js";

// Batch normalisation's moving statistics. A large batch goes through in groups, each of which would move them in turn.

/** One layer's moving statistics before a step, and the weighted sums of what its groups have made of them. */
interface Tracked {
  mean: LayerVariable;
  variance: LayerVariable;
  momentum: number;
  before: [mean: Float32Array, variance: Float32Array];
  sums: { mean: Float64Array; squaredMean: Float64Array; variance: Float64Array };
}

/** Makes the groups of one step move the statistics once, as their whole batch would. */
export class MovingStatistics {
  private readonly tracked: Tracked[];
  private rows = 0;

  /** Notes the statistics as they stand. */
  constructor(
    batchNorms: readonly layers.Layer[],
    private readonly weights: ModelWeights,
  ) {
    this.tracked = batchNorms.map((layer) => {
      const [mean, variance] = ["moving_mean", "moving_variance"].map(
        (name) => layer.weights.find((weight) => shortName(weight) === name) as LayerVariable,
      );
      const zeros = (): Float64Array => new Float64Array(mean.read().size);
      return {
        mean,
        variance,
        momentum: layer.getConfig().momentum as number,
        before: [weights.viewOf(mean).slice(), weights.viewOf(variance).slice()],
        sums: { mean: zeros(), squaredMean: zeros(), variance: zeros() },
      };
    });
  }

  /** Takes note of how a group of so many rows has moved the statistics, and moves them back. */
  addGroup(rows: number): void {
    for (const { mean, variance, before, sums } of this.tracked) {
      const variances = this.weights.viewOf(variance);
      this.weights.viewOf(mean).forEach((moved, at) => {
        const shift = moved - before[0][at];
        sums.mean[at] += rows * shift;
        sums.squaredMean[at] += rows * shift * shift;
        sums.variance[at] += rows * variances[at];
      });
    }
    this.rows += rows;
    this.restore();
  }

  /** Moves the statistics by all groups together. */
  finish(): void {
    for (const { mean, variance, momentum, sums } of this.tracked) {
      const means = this.weights.viewOf(mean);
      const variances = this.weights.viewOf(variance);
      for (let at = 0; at < means.length; at++) {
        // The batch's variance is the mean of the groups' variances, plus the variance of their means. A group has shifted
        // the moving mean by (1 − momentum) × its own, so (1 − momentum) × the latter is Var(shift) / (1 − momentum).
        const shift = sums.mean[at] / this.rows;
        const spread = Math.max(0, sums.squaredMean[at] / this.rows - shift * shift);
        means[at] += shift;
        variances[at] = sums.variance[at] / this.rows + (spread > 0 ? spread / (1 - momentum) : 0);
      }
    }
    this.weights.parameters.noteChange();
  }

  restore(): void {
    for (const { mean, variance, before } of this.tracked) {
      this.weights.viewOf(mean).set(before[0]);
      this.weights.viewOf(variance).set(before[1]);
    }
    this.weights.parameters.noteChange();
  }
}
