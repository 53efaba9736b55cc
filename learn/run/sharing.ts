// How a run's work is shared among threads.
import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { isOutsideAgent } from "../../agents/named/load-agent.js";
import type { Algorithm } from "../algorithms/algorithm.js";
import type { CompiledModel } from "../compile/compile.js";
import { hasLiveBatchNorm, hasOwnClasses } from "../compile/survey.js";
import { needsThisThread } from "../network/network.js";
import type { RunConfig } from "./config.js";
import type { JoinedOptions } from "./experiment.js";
import { agentsIn } from "./settings.js";

export interface Sharing {
  parts: number;
  /** Those that learn, the main one included. */
  threads: number;
  /** Why the network can't be shared among threads, if so. */
  whyAlone: string | undefined;
  /** The experiment's module, if it gives other threads all that they need to run the network. */
  module: string | undefined;
}

/** These reasons change the parts, and so the run. */
function whyInOnePart(compiled: CompiledModel, { trainsLayers }: Algorithm, hasModule: boolean): string | undefined {
  if (needsThisThread(compiled, true)) return "other threads lack the network's back end";
  if (needsThisThread(compiled, hasModule))
    return "other threads lack the network's own classes, which an experiment's module can bring";
  if (trainsLayers && hasLiveBatchNorm(compiled.model, compiled.inTensorFlow))
    return "batch normalisation in TensorFlow.js needs whole batches";
  return undefined;
}

function whyOnOneThread({ closures }: JoinedOptions, config: RunConfig): string | undefined {
  if (closures.length > 0)
    return `other threads can't have the closure ${closures.join(" or ")}: put the hooks in an experiment's module`;
  return agentsIn(config).some(isOutsideAgent) ? "outside agents play on the main thread" : undefined;
}

/** With no workers, the actors are on other machines, and the learner has this one's cores. */
export function shareOut(
  compiled: CompiledModel,
  algorithm: Algorithm,
  config: RunConfig,
  options: JoinedOptions,
): Sharing {
  const hasModule = options.experiment !== undefined && !(options.hasStrayModel && hasOwnClasses(compiled.model));
  const inOnePart = whyInOnePart(compiled, algorithm, hasModule);
  const whyAlone = inOnePart ?? whyOnOneThread(options, config);
  const parts = inOnePart ? 1 : Math.min(config.parts, algorithm.mostParts(config));
  const threads = whyAlone ? 1 : Math.min(parts, options.workers || availableParallelism());
  const module = hasModule && !options.closures.includes("planes") ? resolve(options.experiment as string) : undefined;
  return { parts, threads, whyAlone, module };
}
