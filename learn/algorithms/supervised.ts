// A step towards given targets, for the algorithms whose positions come from the main thread.
import { shareOf } from "../engine/threads.js";
import type { Minibatch } from "../network/backpropagation.js";
import type { Means } from "../network/means.js";
import type { Batch } from "../network/passes.js";
import type { RunConfig } from "../run/config.js";
import type { MemoryNeed } from "../run/memory.js";
import type { Run, Task } from "./algorithm.js";
import { addFit, policyValueLoss } from "./loss.js";

export interface Targets {
  positions: Batch;
  /** A probability for each legal action. */
  policies: Float32Array;
  values: Float64Array;
  /** 1 where the game was drawn. */
  draws: ArrayLike<number>;
}

export const SUPERVISED_STEP: Task<{ parts: Targets[]; rows: number; learningRate: number }, Means> = {
  name: "supervised step",
  open:
    ({ config, learner, hooks }) =>
    ({ parts, rows, learningRate }) => {
      const minibatches = parts.map(({ positions, policies, values, draws }): Minibatch => {
        const loss = policyValueLoss({
          policyLoss(_, logProbabilities, gradient, firstMove) {
            let crossEntropy = 0;
            for (let at = 0; at < gradient.length; at++) {
              gradient[at] = -policies[firstMove + at];
              crossEntropy += gradient[at] * logProbabilities[at];
            }
            return crossEntropy;
          },
          valueTargets: values,
          drawTargets: draws,
          valueWeight: config.valueWeight,
          entropyWeight: 0,
          rows,
        });
        return {
          positions,
          loss: (prediction, pass, means) => {
            addFit(means, prediction.values, values.subarray(pass.firstRow));
            return loss(prediction, pass, means);
          },
        };
      });
      learner.learningRate = learningRate;
      return learner.stepTogether(minibatches, rows, hooks.loss);
    },
};

/** Deals the examples out to the parts, and takes one step on all threads. */
export function stepTowards<Example>(
  run: Run,
  examples: readonly Example[],
  targetsOf: (some: Example[]) => Targets,
): Promise<Means> {
  const { parts } = run.config;
  const learningRate = run.learningRate();
  return run.everywhere(SUPERVISED_STEP, (index) => ({
    parts: shareOf([...Array(parts).keys()], { index, count: run.threads.count }).map((part) =>
      targetsOf(shareOf(examples, { index: part, count: parts })),
    ),
    rows: examples.length,
    learningRate,
  }));
}

export function batchNeed({ batchSize }: RunConfig, positionBytes: number): MemoryNeed {
  return { settings: `batchSize ${batchSize}`, of: "batch", bytes: batchSize * positionBytes };
}
