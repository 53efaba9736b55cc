// How many threads a run's learner gets, and the main thread's side of them.
import { resolve } from "node:path";
import { isOutsideAgent } from "../../agents/named/load-agent.js";
import { untilAborted } from "../../platform/abort.js";
import { usableCores } from "../../platform/cores.js";
import { LockStep } from "../../platform/lock-step.js";
import type { Replica, ThreadTask, Trainer } from "../algorithms/algorithm.js";
import type { RunConfig } from "../algorithms/index.js";
import type { CompiledModel } from "../compile/compile.js";
import type { Signature } from "../compile/signature.js";
import { hasOwnClasses, liveBatchNorms } from "../compile/survey.js";
import type { Threads } from "../engine/threads.js";
import type { LearnerSetup } from "../network/learner.js";
import { needsThisThread } from "../network/network.js";
import type { ModelFiles } from "../network/storage/model-files.js";
import { agentsIn } from "./settings.js";
import type { JoinedOptions } from "./train-options.js";

export interface ThreadPlan {
  parts: number;
  /** The threads that learn, the main one included. */
  threads: number;
  /** Why the network can't be shared among threads, if so. */
  whyAlone: string | undefined;
  /** The experiment's module, if it gives other threads all that they need to run the network. */
  module: string | undefined;
}

/** Why a step can't be cut into parts, if so. Unlike the number of threads, this changes the run. */
function whyInOnePart(compiled: CompiledModel, trainsLayers: boolean, hasModule: boolean): string | undefined {
  if (needsThisThread(compiled, true)) return "other threads lack the network's back end";
  if (needsThisThread(compiled, hasModule))
    return "other threads lack the network's own classes, which an experiment's module can bring";
  if (trainsLayers && liveBatchNorms(compiled.model, compiled.inTensorFlow).length > 0)
    return "batch normalisation in TensorFlow.js needs whole batches";
  return undefined;
}

function whyOnOneThread({ closures }: JoinedOptions, config: RunConfig): string | undefined {
  if (closures.length > 0)
    return `other threads can't have the closure ${closures.join(" or ")}: put the hooks in an experiment's module`;
  return agentsIn(config).some(isOutsideAgent) ? "outside agents play on the main thread" : undefined;
}

/** With no workers, the actors are on other machines, and the learner has this one's cores. */
export function planThreads(
  compiled: CompiledModel,
  trainer: Trainer<RunConfig>,
  config: RunConfig,
  options: JoinedOptions,
): ThreadPlan {
  const hasModule = options.experiment !== undefined && !(options.hasStrayModel && hasOwnClasses(compiled.model));
  const inOnePart = whyInOnePart(compiled, trainer.trainsLayers, hasModule);
  const whyAlone = inOnePart ?? whyOnOneThread(options, config);
  const parts = inOnePart ? 1 : Math.min(config.parts, trainer.mostParts?.(config) ?? config.batchSize);
  const threads = whyAlone ? 1 : Math.min(parts, options.workers || usableCores());
  const module = hasModule && !options.closures.includes("planes") ? resolve(options.experiment as string) : undefined;
  return { parts, threads, whyAlone, module };
}

/** Longer than one thread usually waits for another. A thread that sleeps may wake on a core that is in use. */
const SPIN_MILLISECONDS = 10;

export interface HelperSetup extends LearnerSetup {
  worldSize: number;
  out: string;
  module: string | undefined;
  config: RunConfig;
  backend: "wasm" | "cpu";
  model: ModelFiles;
  signature: Signature;
}

/** Opens each task once for a thread. */
export function taskOpener(
  replica: Replica<RunConfig>,
): <Input, Output>(task: ThreadTask<Input, Output, RunConfig>) => (input: Input) => Promise<Output> {
  const opened = new Map<string, unknown>();
  return (task) => {
    if (!opened.has(task.name)) opened.set(task.name, task.open(replica));
    return opened.get(task.name) as ReturnType<typeof task.open>;
  };
}

export class MainThread implements Threads {
  readonly rank = 0;
  private readonly helpers: LockStep<number, unknown, unknown>;

  /** Waiting threads don't spin if so many `actors` need the cores. The helpers load their code, and wait for `setUp`. */
  constructor(
    readonly worldSize: number,
    actors: number,
    private readonly signal: AbortSignal | undefined,
  ) {
    const indices = Array.from({ length: worldSize - 1 }, (_, nth) => 1 + nth);
    const spin = worldSize + actors <= usableCores() ? SPIN_MILLISECONDS : 0;
    this.helpers = new LockStep("learner", indices, (_, cause) => `A training thread stopped: ${cause}`, spin);
  }

  setUp(setup: HelperSetup): void {
    this.release(() => setup);
  }

  /** Sets the helpers to work on a task, once they are done with the last. */
  async begin({ name }: { name: string }, inputFor: (thread: number) => unknown): Promise<void> {
    this.signal?.throwIfAborted();
    await untilAborted(this.helpers.finish(), this.signal);
    this.release((thread) => [name, inputFor(thread)]);
  }

  async barrier(): Promise<void> {
    if (this.worldSize === 1) return;
    await this.helpers.finish();
    this.helpers.begin();
  }

  async gather<T>(own: T): Promise<T[]> {
    if (this.worldSize === 1) return [own];
    await untilAborted(this.helpers.finish(), this.signal);
    const all = [own, ...(this.helpers.replies() as T[])];
    this.release(() => all);
    return all;
  }

  close(): Promise<void> {
    return this.helpers.close(new Error("The run has ended"));
  }

  private release(messageFor: (thread: number) => unknown): void {
    for (let thread = 1; thread < this.worldSize; thread++) this.helpers.post(thread - 1, messageFor(thread));
    this.helpers.begin();
  }
}
