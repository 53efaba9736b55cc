// A step towards given targets, for the algorithms whose positions come from the main thread.
import { Random } from "../../core/random.js";
import { shareOf } from "../engine/threads.js";
import type { Minibatch } from "../network/learner.js";
import type { Means } from "../network/means.js";
import type { Batch } from "../network/passes.js";
import type { RunConfig } from "../run/config.js";
import type { MemoryNeed } from "../run/memory.js";
import type { Run, Task } from "./algorithm.js";
import { policyValueLoss } from "./loss.js";

export interface Targets {
  positions: Batch;
  /** A probability for each legal action. */
  policies: Float32Array;
  values: ArrayLike<number>;
}

export const SUPERVISED_STEP: Task<{ parts: Targets[]; rows: number; learningRate: number }, Means> = {
  name: "supervised step",
  open:
    ({ config, learner }) =>
    ({ parts, rows, learningRate }) => {
      const minibatches = parts.map(({ positions, policies, values }, nth): Minibatch => {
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
          valueWeight: config.valueWeight,
          entropyWeight: 0,
          rows,
        });
        return {
          positions,
          loss,
          noise: new Random(`${config.seed}/${learner.updates}/${learner.ownParts[nth]}`, "noise"),
        };
      });
      return learner.step(minibatches, rows, { ...config, learningRate });
    },
};

/** Deals the examples out to the parts, and takes one step on all threads. */
export function stepTowards<Example>(
  run: Run,
  examples: readonly Example[],
  targetsOf: (some: Example[]) => Targets,
): Promise<Means> {
  const { parts } = run.config;
  return run.everywhere(SUPERVISED_STEP, (index) => ({
    parts: shareOf([...Array(parts).keys()], { index, count: run.threads.count }).map((part) =>
      targetsOf(shareOf(examples, { index: part, count: parts })),
    ),
    rows: examples.length,
    learningRate: run.learningRate(),
  }));
}

export function batchNeed({ batchSize }: RunConfig, observationBytes: number): MemoryNeed {
  return { settings: `batchSize ${batchSize}`, of: "batch", bytes: batchSize * observationBytes };
}
