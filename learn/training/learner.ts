import type { Random } from "../../core/random.js";
import type { LegalActions } from "../../env/index.js";
import type { Network } from "../networks/network.js";
import type { Everywhere, Optimizer } from "../networks/optimizer.js";
import { type Batch, type Outputs, type Pass, passesOf } from "../networks/passes.js";
import { forEachRow, logSoftmaxRows, throughLogSoftmax } from "../networks/policy.js";
import type { RunConfig } from "./config.js";
import type { Interrupt } from "./interrupt.js";
import type { Means } from "./means.js";
import type { HeldOutScores } from "./metrics.js";

/** What each thread of a run has. */
export interface Replica {
  readonly config: RunConfig;
  readonly network: Network;
  readonly optimizer: Optimizer;
  readonly interrupt: Interrupt;
}

/** What all algorithms train with: the main thread's network, which takes the steps, and the run's random stream. */
export interface Learner extends Replica {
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
  /** Judges the network on data that it was not trained on. */
  assess?(): Promise<HeldOutScores>;
  close(): Promise<void>;
}

/**
 * Writes one row's gradient for its log-probabilities into `gradient`, and returns that row's loss. In both arrays
 * the row's legal actions begin at `start`.
 */
export type RowLoss = (row: number, start: number, logProbabilities: Float32Array, gradient: Float32Array) => number;

/** For a target probability for each of `legal.actions`. */
export function crossEntropyWith(policies: Float32Array, { starts }: LegalActions): RowLoss {
  return (row, start, logProbabilities, gradient) => {
    let loss = 0;
    for (let target = starts[row], at = start; target < starts[row + 1]; target++, at++) {
      gradient[at] = -policies[target];
      loss -= policies[target] * logProbabilities[at];
    }
    return loss;
  };
}

/** In place of a value target. */
export const NO_TARGET = NaN;

export interface Lesson {
  positions: Batch;
  valueTargets: ArrayLike<number>;
  rowLoss: RowLoss;
  entropyWeight: number;
  /** The positions in the whole gradient step, of which these may be a part. */
  allRows: number;
  /** With it dropout drops, and batch normalisation uses the batch's own statistics. */
  noise?: Random;
}

/** The gradients of one pass's share of the loss, for its outputs. */
function differentiate(
  { logits, values }: Outputs,
  { firstRow, batch: { legal } }: Pass,
  { allRows, valueTargets, rowLoss, entropyWeight }: Lesson,
  valueWeight: number,
  means: Means,
): Outputs {
  const logProbabilities = logSoftmaxRows(logits, legal);
  const forLogs = new Float32Array(logits.length);
  const forValues = new Float32Array(values.length);
  let [policyLoss, valueLoss, entropy] = [0, 0, 0];
  forEachRow(legal, (row, start, end) => {
    const target = valueTargets[firstRow + row];
    const error = Object.is(target, NO_TARGET) ? 0 : Math.fround(values[row] - target);
    valueLoss += error * error;
    forValues[row] = (2 * valueWeight * error) / allRows;
    policyLoss += rowLoss(firstRow + row, start, logProbabilities, forLogs);
    for (let at = start; at < end; at++) {
      const surprise = -Math.exp(logProbabilities[at]) * logProbabilities[at];
      entropy += surprise;
      forLogs[at] = (forLogs[at] - entropyWeight * surprise) / allRows;
    }
  });
  means.add("policyLoss", policyLoss, values.length);
  means.add("valueLoss", valueLoss, values.length);
  means.add("entropy", entropy, values.length);
  return { logits: throughLogSoftmax(forLogs, logProbabilities, legal), values: forValues };
}

/**
 * Adds the gradients of a policy loss, a squared error of the value and an entropy bonus. It returns false if the run
 * is interrupted first.
 */
export async function addGradients(replica: Replica, lesson: Lesson, means: Means): Promise<boolean> {
  const { config, network, optimizer, interrupt } = replica;
  if (lesson.positions.shape[0] === 0) return true;
  for (const pass of passesOf(lesson.positions, network.passSize)) {
    if (await interrupt.isHeard()) return false;
    optimizer.accumulate(
      pass.batch,
      (outputs) => differentiate(outputs, pass, lesson, config.valueWeight, means),
      lesson.noise,
    );
  }
  return true;
}

/** One step of Adam, on the gradients so far and the model's regularisers. */
export async function takeStep(
  { config, optimizer }: Learner,
  learningRate: number,
  means: Means,
  everywhere: Everywhere = (chore) => optimizer.doChore(chore),
): Promise<void> {
  const { gradientNorm, penalty } = await optimizer.step({ ...config, learningRate }, everywhere);
  means.add("gradientNorm", gradientNorm);
  if (penalty !== undefined) means.add("penalty", penalty);
}
