// A step towards given targets, for the algorithms whose positions come from the main thread.
import type { Batch } from "../compile/batch.js";
import { shareOf } from "../engine/threads.js";
import type { Minibatch } from "../network/backpropagation.js";
import type { MetricAccumulator } from "../network/metrics.js";
import type { Run, ThreadTask } from "./algorithm.js";
import { addFit, policyValueLoss } from "./loss.js";

export interface Targets {
  positions: Batch;
  /** A probability for each legal action. */
  policies: Float32Array;
  values: Float64Array;
  /** 1 where the game was drawn. */
  draws: ArrayLike<number>;
  /** As in `LossTerms`. */
  isLogistic?: boolean;
}

export const SUPERVISED_STEP: ThreadTask<{ parts: Targets[]; rows: number; learningRate: number }, MetricAccumulator> =
  {
    name: "supervised step",
    open:
      ({ config, learner }) =>
      ({ parts, rows, learningRate }) => {
        const minibatches = parts.map(({ positions, policies, values, draws, isLogistic }): Minibatch => {
          const loss = policyValueLoss({
            policyLoss(_, logProbabilities, gradient, firstMove) {
              // The loss is -Σ target × log p, so its derivative by each log p is -target.
              let crossEntropy = 0;
              for (let at = 0; at < gradient.length; at++) {
                gradient[at] = -policies[firstMove + at];
                crossEntropy += gradient[at] * logProbabilities[at];
              }
              return crossEntropy;
            },
            valueTargets: values,
            drawTargets: draws,
            isLogistic,
            valueWeight: config.valueWeight,
            entropyWeight: 0,
            rows,
          });
          return {
            positions,
            loss: (prediction, microbatch, metrics) => {
              addFit(metrics, prediction.values, values.subarray(microbatch.firstRow));
              return loss(prediction, microbatch, metrics);
            },
          };
        });
        learner.learningRate = learningRate;
        return learner.stepOnAllThreads(minibatches, rows);
      },
  };

/** Deals the examples out to the parts, and takes one step on all threads. */
export function stepTowards<Example>(
  run: Run,
  examples: readonly Example[],
  targetsOf: (some: Example[]) => Targets,
): Promise<MetricAccumulator> {
  const { parts } = run.config;
  const learningRate = run.learningRate();
  return run.runOnAllThreads(SUPERVISED_STEP, (rank) => ({
    parts: shareOf([...Array(parts).keys()], { rank, worldSize: run.threads.worldSize }).map((part) =>
      targetsOf(shareOf(examples, { rank: part, worldSize: parts })),
    ),
    rows: examples.length,
    learningRate,
  }));
}
