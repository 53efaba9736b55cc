import * as v from "valibot";
import { InputError } from "../../../core/errors.js";
import type { Position } from "../../../core/position.js";
import type { Seed } from "../../../core/random.js";
import { check, wholeNumber } from "../../../core/schema.js";
import { positionAt } from "../../../encoders/packed.js";
import type { Dtype } from "../../../encoders/planes.js";
import { usableCores } from "../../../platform/cores.js";
import { LockStep } from "../../../platform/lock-step.js";
import { MAX_WORKERS } from "../../../platform/pool.js";
import { Batch } from "../batch.js";
import { allocateBuffers } from "../buffers.js";
import { resolveVectorOptions, type VectorEnvOptions } from "../config.js";
import type { SavedSlot } from "../played-game.js";
import { parseVectorSnapshot, type VectorSnapshot } from "../snapshot.js";
import { VectorBase } from "../vector-base.js";
import { type BatchMessage, READ_MESSAGES, RESTART_ENDED, STEP, type WorkerSetup } from "./protocol.js";

export interface ThreadedVectorEnvOptions<D extends Dtype = Dtype> extends VectorEnvOptions<D> {
  /** The threads that step games. Of two or more, the caller's is one. Default: one for each core, up to `numEnvs`. */
  workers?: number;
}

const workersSchema = v.looseObject({ workers: v.optional(wholeNumber(1, MAX_WORKERS)) });

/**
 * `VectorEnv` on worker threads and shared memory. It gives the same bytes; await `reset` and `step`.
 *
 * @example
 * ```ts
 * import { ThreadedVectorEnv } from "dicechess-env/threads";
 *
 * const env = new ThreadedVectorEnv({ numEnvs: 256, seed: 1, workers: 2 });
 * await env.reset();
 * await env.step(env.sampleActions());
 * await env.close();
 * ```
 */
export class ThreadedVectorEnv<D extends Dtype = "uint8"> extends VectorBase<D> {
  private readonly workers: LockStep<WorkerSetup, BatchMessage>;
  /** The game after the last of the calling thread's, and of each worker's. */
  private readonly ends: number[];
  /** The calling thread's games. It also shows any loaded game at once, which a worker takes over in its next round. */
  private readonly own: Batch;

  constructor(options: ThreadedVectorEnvOptions<D>) {
    const { workers = usableCores(), ...rest } = check(workersSchema, options, "options");
    const config = resolveVectorOptions(rest);
    const buffers = allocateBuffers(config, true);
    super(config, buffers);
    const count = Math.min(workers, config.numEnvs);
    const ends = Array.from({ length: count }, (_, share) => Math.floor(((share + 1) * config.numEnvs) / count));
    this.ends = count === 1 ? [0, ...ends] : ends;
    this.own = new Batch(config, buffers, 0, this.ends[0]);
    this.workers = new LockStep(
      "vector",
      this.ends.slice(1).map((end, worker) => ({ config, buffers, first: this.ends[worker], end })),
      (worker, cause) => `Worker ${worker} of the threaded environment died (${cause}); its games are lost`,
    );
  }

  /** Takes a snapshot of either vector environment, or its JSON text. `D` is the `dtype` that it had. */
  static restore<D extends Dtype = "uint8">(
    json: VectorSnapshot | string,
    options: { workers?: number } = {},
  ): ThreadedVectorEnv<D> {
    const { workers } = check(v.strictObject(workersSchema.entries), options, "options");
    const { config, ...stored } = parseVectorSnapshot(json);
    return new ThreadedVectorEnv({ ...(config as VectorEnvOptions<D>), workers }).loadSnapshot(stored);
  }

  /** @internal */
  get threads(): unknown[] {
    return this.workers.threads;
  }

  async reset(options: { seed?: Seed } = {}): Promise<void> {
    this.checkIdle("reset()");
    const reset = this.prepareReset(options);
    this.workers.threads.forEach((_, worker) => this.workers.post(worker, { reset }));
    await this.workers.run(READ_MESSAGES, () => this.own.reset(reset));
  }

  /** The arrays are in flux until the promise settles. */
  async step(actions: ArrayLike<number>): Promise<void> {
    this.checkIdle("step()");
    this.prepareStep(actions);
    await this.workers.run(STEP, () => this.own.step());
    if (this.dealToEnded()) await this.workers.run(RESTART_ENDED, () => this.own.restartEnded());
  }

  /** Stops the workers. A step under way rejects. */
  close(): Promise<void> {
    return this.workers.close(new InputError("This environment is closed"));
  }

  /** @internal */
  protected position(game: number): Position {
    return positionAt(this.buffers.positions as Uint8Array, game);
  }

  /** @internal */
  protected loadGame(game: number, slot: SavedSlot): void {
    this.checkIdle("resetGame()");
    this.own.load(game, slot);
    const share = this.ends.findIndex((end) => game < end);
    if (share > 0) this.workers.post(share - 1, { game, slot });
  }

  protected override checkReady(use: string): void {
    super.checkReady(use);
    if (this.workers.isBusy || this.workers.wasCutShort) this.checkIdle(use);
  }

  private checkIdle(use: string): void {
    if (this.workers.failure) throw this.workers.failure;
    if (this.workers.isBusy) throw new InputError(`Await the last reset() or step() before using ${use}`);
  }
}
