// Threads that all do one round of work at a word from the main thread, over shared memory.
import { setImmediate } from "node:timers/promises";
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker, workerData } from "node:worker_threads";
import { usableCores } from "./cores.js";
import { workerFile } from "./package-files.js";
import { unpackError } from "./thread-errors.js";

// The control array's words, a cache line apart. The main thread writes the command and then raises the round; each
// worker carries it out and lowers the pending count, and the last one wakes the main thread.
const ROUND = 0;
const COMMAND = 1;
const PENDING = 16;
const CONTROL_WORDS = 32;

/** Waking a sleeping thread takes as long as a round can, so a thread that has a core to itself looks this long first. */
const SPIN_MILLISECONDS = 1;
/** Rounds that need no waiting would keep timers and signals from being heard. */
const MILLISECONDS_BETWEEN_YIELDS = 5;

/** Returns whether `isDone` came true within the time. */
function spinUntil(isDone: () => boolean, milliseconds: number): boolean {
  const end = performance.now() + milliseconds;
  do {
    for (let look = 0; look < 64; look++) if (isDone()) return true;
  } while (performance.now() < end);
  return false;
}

interface WorkerData<Setup> {
  spinTime: number;
  setup: Setup;
  control: Int32Array;
  port: MessagePort;
}

/** The main thread's side. After any failure the threads are gone, and every round rejects. */
export class LockStep<Setup, Message, Reply = never> {
  readonly threads: Worker[] = [];
  isBusy = false;
  /** Whether a round failed half done, and left the shared memory in no known state. */
  wasCutShort = false;
  failure: Error | null = null;
  private readonly ports: MessagePort[] = [];
  private readonly control = new Int32Array(new SharedArrayBuffer(4 * CONTROL_WORDS));
  private readonly spinTime: number;
  private nextYield = 0;

  /** Starts the worker entry `name` once for each setup. `describeDeath` words the error for a thread that is lost. */
  constructor(
    name: string,
    setups: Setup[],
    describeDeath: (thread: number, cause: string) => string,
    spinMilliseconds = SPIN_MILLISECONDS,
  ) {
    this.spinTime = setups.length < usableCores() ? spinMilliseconds : 0;
    setups.forEach((setup, index) => {
      const { port1, port2 } = new MessageChannel();
      const data: WorkerData<Setup> = { setup, control: this.control, port: port2, spinTime: this.spinTime };
      // The parent's flags, such as --input-type or a loader, would only get in the way of a built file.
      const thread = new Worker(workerFile(name), { workerData: data, transferList: [port2], execArgv: [] });
      // A user's mistake reads the same on whichever thread it shows.
      thread.on("error", ({ name, message, stack }) =>
        this.fail(
          unpackError({ name, stack, message: name === "InputError" ? message : describeDeath(index, message) }),
        ),
      );
      thread.on("exit", (code) => this.fail(new Error(describeDeath(index, `exit code ${code}`))));
      // Idle workers must not keep a program alive that forgot to close.
      thread.unref();
      this.threads.push(thread);
      this.ports.push(port1);
    });
  }

  /** The thread reads it at the start of its next round. */
  post(thread: number, message: Message): void {
    this.ports[thread].postMessage(message);
  }

  /** What each thread replied in the round that has just finished. */
  replies(): Reply[] {
    return this.ports.map((port) => receiveMessageOnPort(port)?.message as Reply);
  }

  /** A whole round, in which the main thread does `ownShare`. */
  async run(command: number, ownShare: () => void): Promise<void> {
    this.begin(command);
    // Waiting at once lets the caller go on, and makes a missing await an error every time.
    await (performance.now() < this.nextYield ? null : this.yieldToEventLoop());
    try {
      if (!this.failure) ownShare();
    } catch (error) {
      this.fail(error as Error);
    }
    await this.finish();
  }

  begin(command = 0): void {
    const { control, threads } = this;
    this.isBusy = true;
    Atomics.store(control, PENDING, threads.length);
    Atomics.store(control, COMMAND, command);
    Atomics.add(control, ROUND, 1);
    Atomics.notify(control, ROUND);
  }

  async finish(): Promise<void> {
    if (!spinUntil(() => Atomics.load(this.control, PENDING) === 0, this.spinTime)) await this.sleepUntilDone();
    this.isBusy = false;
    this.wasCutShort = this.failure !== null;
    if (this.failure) throw this.failure;
  }

  private async yieldToEventLoop(): Promise<void> {
    await setImmediate();
    this.nextYield = performance.now() + MILLISECONDS_BETWEEN_YIELDS;
  }

  private async sleepUntilDone(): Promise<void> {
    const { control, threads } = this;
    // A pending waitAsync does not hold the event loop open by itself.
    for (const thread of threads) thread.ref();
    for (let pending; !this.failure && (pending = Atomics.load(control, PENDING)) > 0;)
      await Atomics.waitAsync(control, PENDING, pending).value;
    if (!this.failure) for (const thread of threads) thread.unref();
  }

  /** A round under way, and every later one, rejects with `reason`. */
  async close(reason: Error): Promise<void> {
    this.fail(reason);
    await Promise.all(this.threads.map((thread) => thread.terminate()));
  }

  private fail(error: Error): void {
    if (this.failure) return;
    this.failure = error;
    Atomics.notify(this.control, PENDING);
    for (const thread of this.threads) void thread.terminate();
  }
}

export interface Rounds<Setup> {
  setup: Setup;
  /** Ends the round under way, if any, with a reply unless that is `undefined`. Waits for the next, and gives its command. */
  next(reply?: unknown): number;
  /** The oldest message that was posted to this thread and not yet read. */
  receive(): { message: unknown } | undefined;
}

/** A worker's side. */
export function joinRounds<Setup>(): Rounds<Setup> {
  const { setup, control, port, spinTime } = workerData as WorkerData<Setup>;
  let round: number | undefined;
  return {
    setup,
    next(reply) {
      if (reply !== undefined) port.postMessage(reply);
      if (round !== undefined && Atomics.sub(control, PENDING, 1) === 1) Atomics.notify(control, PENDING);
      const ended = round ?? 0;
      while (!spinUntil(() => Atomics.load(control, ROUND) !== ended, spinTime)) Atomics.wait(control, ROUND, ended);
      round = (ended + 1) | 0;
      return Atomics.load(control, COMMAND);
    },
    receive: () => receiveMessageOnPort(port),
  };
}
