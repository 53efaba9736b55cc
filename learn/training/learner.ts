import type { Random } from "../../core/random.js";
import type { PositionBatch } from "../../env/index.js";
import type { Adam } from "../networks/adam.js";
import type { Network } from "../networks/network.js";
import { forEachRow, throughLogSoftmax } from "../networks/policy.js";
import type { TrainConfig } from "./config.js";

/** What both algorithms train with. */
export interface Learner {
  readonly config: TrainConfig;
  readonly network: Network;
  readonly adam: Adam;
  readonly random: Random;
}

export interface Iteration {
  steps: number;
  games: number;
  /** Diagnostics, for the metrics file. */
  figures: Record<string, number>;
}

export interface Algorithm {
  /** Plays and learns a little. `null` means that it was stopped first, or has nothing left to do. */
  iterate(learningRate: number, isWindingDown: boolean): Promise<Iteration | null>;
  close(): Promise<void>;
}

/** Running means of named figures. */
export class Means {
  private readonly sums = new Map<string, [sum: number, count: number]>();

  add(name: string, sum: number, count = 1): void {
    const [oldSum, oldCount] = this.sums.get(name) ?? [0, 0];
    this.sums.set(name, [oldSum + sum, oldCount + count]);
  }

  toFigures(): Record<string, number> {
    return Object.fromEntries([...this.sums].map(([name, [sum, count]]) => [name, sum / count]));
  }
}

/** Writes one row's gradient for its log-probabilities into `gradient`, and returns that row's loss. */
export type RowLoss = (row: number, logProbabilities: Float32Array, gradient: Float32Array) => number;

/** One gradient step on a policy loss, a squared error of the value, and an entropy bonus. */
export function trainOnBatch(
  { config, network, adam }: Learner,
  batch: { positions: PositionBatch<"uint8">; valueTargets: ArrayLike<number>; rowLoss: RowLoss },
  { learningRate, entropyWeight }: { learningRate: number; entropyWeight: number },
  means: Means,
): void {
  const { positions, valueTargets, rowLoss } = batch;
  const [rows] = positions.shape;
  const gradients = network.gradients(positions, ({ logProbabilities, values }) => {
    const forLogs = new Float32Array(logProbabilities.length);
    const errors = values.map((value, row) => value - valueTargets[row]);
    let policyLoss = 0;
    let entropy = 0;
    forEachRow(positions.legal, (row, start, end) => {
      policyLoss += rowLoss(row, logProbabilities, forLogs);
      for (let at = start; at < end; at++) {
        const surprise = -Math.exp(logProbabilities[at]) * logProbabilities[at];
        entropy += surprise;
        forLogs[at] = (forLogs[at] - entropyWeight * surprise) / rows;
      }
    });
    means.add("policyLoss", policyLoss, rows);
    means.add(
      "valueLoss",
      errors.reduce((sum, error) => sum + error * error, 0),
      rows,
    );
    means.add("entropy", entropy, rows);
    return {
      logits: throughLogSoftmax(forLogs, logProbabilities, positions.legal),
      values: errors.map((error) => (2 * config.valueWeight * error) / rows),
    };
  });
  means.add("gradientNorm", adam.step(gradients, learningRate, config.maxGradientNorm));
}
