import { availableParallelism } from "node:os";
import { MessageChannel, type MessagePort, Worker } from "node:worker_threads";
import * as v from "valibot";
import { InputError } from "../../../core/errors.js";
import type { Position } from "../../../core/position.js";
import type { Seed } from "../../../core/random.js";
import { check, wholeNumber } from "../../../core/schema.js";
import { workerFile } from "../../../platform/package-files.js";
import { MAX_WORKERS } from "../../../platform/thread-pool.js";
import { positionAt } from "../../../encoders/packed.js";
import type { Dtype } from "../../../encoders/planes.js";
import { allocateBuffers } from "../buffers.js";
import { resolveVectorOptions, type VectorEnvOptions } from "../config.js";
import { VectorBase } from "../vector-base.js";
import { COMMAND, CONTROL_WORDS, PENDING, RESET, ROUND, STEP, type WorkerSetup } from "./protocol.js";

export interface ThreadedVectorEnvOptions<D extends Dtype = Dtype> extends VectorEnvOptions<D> {
  /** Default: one for each core. Never more than `numEnvs` are started. */
  workers?: number;
}

const workersSchema = v.looseObject({ workers: v.optional(wholeNumber(1, MAX_WORKERS)) });

/** `VectorEnv` on worker threads and shared memory. It gives the same bytes; await `reset` and `step`. */
export class ThreadedVectorEnv<D extends Dtype = "uint8"> extends VectorBase<D> {
  /** @internal */
  readonly threads: Worker[] = [];
  private readonly ports: MessagePort[] = [];
  private readonly control = new Int32Array(new SharedArrayBuffer(4 * CONTROL_WORDS));
  private isBusy = false;
  private failure: Error | null = null;

  constructor(options: ThreadedVectorEnvOptions<D>) {
    const { workers = availableParallelism(), ...rest } = check(workersSchema, options, "options");
    const config = resolveVectorOptions(rest);
    super(config, allocateBuffers(config, true));
    const count = Math.min(workers, config.numEnvs);
    for (let index = 0; index < count; index++) this.startWorker(index, count);
  }

  async reset(options: { seed?: Seed } = {}): Promise<void> {
    this.checkIdle("reset()");
    const seed = this.prepareReset(options);
    for (const port of this.ports) port.postMessage(seed);
    await this.run(RESET);
  }

  /** The arrays are in flux until the promise settles. */
  async step(actions: ArrayLike<number>): Promise<void> {
    this.checkIdle("step()");
    this.prepareStep(actions);
    await this.run(STEP);
  }

  /** Stops the workers. A step under way rejects. */
  async close(): Promise<void> {
    this.fail(new InputError("This environment is closed"));
    await Promise.all(this.threads.map((thread) => thread.terminate()));
  }

  /** @internal */
  protected position(game: number): Position {
    return positionAt(this.buffers.positions as Uint8Array, game);
  }

  protected override checkReady(use: string): void {
    super.checkReady(use);
    if (this.isBusy) this.checkIdle(use);
  }

  private checkIdle(use: string): void {
    if (this.failure) throw this.failure;
    if (this.isBusy) throw new InputError(`Await the last reset() or step() before using ${use}`);
  }

  private startWorker(index: number, count: number): void {
    const { config, buffers, control } = this;
    const { port1, port2 } = new MessageChannel();
    const bound = (worker: number): number => Math.floor((worker * config.numEnvs) / count);
    const workerData: WorkerSetup = {
      config,
      buffers,
      control,
      port: port2,
      first: bound(index),
      end: bound(index + 1),
    };
    // The parent's flags, such as --input-type or a loader, would only get in the way of a built file.
    const thread = new Worker(workerFile("vector"), { workerData, transferList: [port2], execArgv: [] });
    const died = (cause: string): void =>
      this.fail(new Error(`Worker ${index} of the threaded environment died (${cause}); its games are lost`));
    thread.on("error", (error) => died(error.message));
    thread.on("exit", (code) => died(`exit code ${code}`));
    // Idle workers must not keep a program alive that forgot to close.
    thread.unref();
    this.threads.push(thread);
    this.ports.push(port1);
  }

  private fail(error: Error): void {
    if (this.failure) return;
    this.failure = error;
    Atomics.notify(this.control, PENDING);
    for (const thread of this.threads) void thread.terminate();
  }

  private async run(command: number): Promise<void> {
    const { control, threads } = this;
    this.isBusy = true;
    Atomics.store(control, PENDING, threads.length);
    Atomics.store(control, COMMAND, command);
    Atomics.add(control, ROUND, 1);
    Atomics.notify(control, ROUND);
    // A pending waitAsync does not hold the event loop open by itself.
    for (const thread of threads) thread.ref();
    for (let pending; !this.failure && (pending = Atomics.load(control, PENDING)) > 0;) {
      await Atomics.waitAsync(control, PENDING, pending).value;
    }
    this.isBusy = false;
    if (this.failure) throw this.failure;
    for (const thread of threads) thread.unref();
  }
}
