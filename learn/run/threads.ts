// The main thread's side of a run's threads. A round of the lock step is the stretch between two barriers.
import { availableParallelism } from "node:os";
import { untilAborted } from "../../platform/abort.js";
import { LockStep } from "../../platform/lock-step.js";
import type { Replica, Task } from "../algorithms/algorithm.js";
import type { Threads } from "../engine/threads.js";
import type { LearnerSetup } from "../network/learner.js";
import type { Signature } from "../network/signature.js";
import type { ModelFiles } from "../storage/model-files.js";
import type { RunConfig } from "./config.js";

/** Longer than one thread usually waits for another. A thread that sleeps may wake on a core that is in use. */
const SPIN_MILLISECONDS = 10;

export interface HelperSetup extends LearnerSetup {
  count: number;
  out: string;
  module: string | undefined;
  config: RunConfig;
  backend: "wasm" | "cpu";
  model: ModelFiles;
  signature: Signature;
}

/** Opens each task once for a thread. */
export function taskOpener(
  replica: Replica,
): <Input, Output>(task: Task<Input, Output>) => (input: Input) => Promise<Output> {
  const opened = new Map<string, unknown>();
  return (task) => {
    if (!opened.has(task.name)) opened.set(task.name, task.open(replica));
    return opened.get(task.name) as ReturnType<typeof task.open>;
  };
}

export class MainThread implements Threads {
  readonly index = 0;
  private readonly helpers: LockStep<number, unknown, unknown>;

  /** Waiting threads don't spin if so many `actors` need the cores. The helpers load their code, and wait for `setUp`. */
  constructor(
    readonly count: number,
    actors: number,
    private readonly signal: AbortSignal | undefined,
  ) {
    const indices = Array.from({ length: count - 1 }, (_, nth) => 1 + nth);
    const spin = count + actors <= availableParallelism() ? SPIN_MILLISECONDS : 0;
    this.helpers = new LockStep("learner", indices, (_, cause) => `A training thread stopped: ${cause}`, spin);
  }

  setUp(setup: HelperSetup): void {
    this.release(() => setup);
  }

  /** Sets the helpers to work on a task, once they are done with the last. */
  async begin<Input>({ name }: Task<Input, unknown>, inputFor: (thread: number) => Input): Promise<void> {
    this.signal?.throwIfAborted();
    await untilAborted(this.helpers.finish(), this.signal);
    this.release((thread) => [name, inputFor(thread)]);
  }

  async barrier(): Promise<void> {
    if (this.count === 1) return;
    await this.helpers.finish();
    this.helpers.begin();
  }

  async gather<T>(own: T): Promise<T[]> {
    if (this.count === 1) return [own];
    await untilAborted(this.helpers.finish(), this.signal);
    const all = [own, ...(this.helpers.replies() as T[])];
    this.release(() => all);
    return all;
  }

  close(): Promise<void> {
    return this.helpers.close(new Error("The run has ended"));
  }

  private release(messageFor: (thread: number) => unknown): void {
    for (let thread = 1; thread < this.count; thread++) this.helpers.post(thread - 1, messageFor(thread));
    this.helpers.begin();
  }
}
