// How a run's work is shared among threads.
import { availableParallelism } from "node:os";
import type { Algorithm } from "../algorithms/algorithm.js";
import type { CompiledModel } from "../compile/compile.js";
import { hasLiveBatchNorm } from "../compile/survey.js";
import { needsThisThread } from "../network/network.js";
import type { RunConfig } from "./config.js";

export interface Sharing {
  parts: number;
  /** Those that learn, the main one included. */
  threads: number;
  /** Why the network can't be shared among threads, if so. */
  whyAlone: string | undefined;
}

function whyAloneIs(compiled: CompiledModel, { trainsLayers }: Algorithm): string | undefined {
  if (needsThisThread(compiled)) return "other threads lack the network's back end or its own classes";
  if (trainsLayers && hasLiveBatchNorm(compiled.model, compiled.inTensorFlow))
    return "batch normalisation in TensorFlow.js needs whole batches";
  return undefined;
}

/** With no workers, the actors are on other machines, and the learner has this one's cores. */
export function shareOut(compiled: CompiledModel, algorithm: Algorithm, config: RunConfig, workers: number): Sharing {
  const whyAlone = whyAloneIs(compiled, algorithm);
  const parts = whyAlone ? 1 : Math.min(config.parts, algorithm.mostParts(config));
  return { parts, threads: Math.min(parts, workers || availableParallelism()), whyAlone };
}
