import type { Position } from "../../core/position.js";
import type { Seed } from "../../core/random.js";
import type { Dtype } from "../../encoders/planes.js";
import { Batch } from "./batch.js";
import { allocateBuffers } from "./buffers.js";
import { resolveVectorOptions, type VectorEnvOptions } from "./config.js";
import type { SavedSlot } from "./played-game.js";
import { parseVectorSnapshot, type VectorSnapshot } from "./snapshot.js";
import { VectorBase } from "./vector-base.js";

/**
 * Many games stepped in one call, into flat typed arrays. A game that ends restarts within the same step.
 *
 * @example
 * ```ts
 * import { VectorEnv } from "dicechess-env";
 *
 * const env = new VectorEnv({ numEnvs: 256, seed: 1 });
 * env.reset();
 * env.step(env.sampleActions());
 * console.log(env.observationShape); // → [ 256, 8, 8, 20 ]
 * ```
 */
export class VectorEnv<D extends Dtype = "uint8"> extends VectorBase<D> {
  private readonly batch: Batch;

  constructor(options: VectorEnvOptions<D>) {
    const config = resolveVectorOptions(options);
    super(config, allocateBuffers(config, false));
    this.batch = new Batch(config, this.buffers, 0, config.numEnvs);
  }

  /** Starts every game anew. After the first time, the random streams go on unless a seed is given. */
  reset(options: { seed?: Seed } = {}): void {
    this.batch.reset(this.prepareReset(options));
  }

  /** Takes one action for each game. */
  step(actions: ArrayLike<number>): void {
    this.prepareStep(actions);
    this.batch.step();
    if (this.dealToEnded()) this.batch.restartEnded();
  }

  /** Takes a snapshot of either vector environment, or its JSON text. `D` is the `dtype` that it had. */
  static restore<D extends Dtype = "uint8">(json: VectorSnapshot | string): VectorEnv<D> {
    const { config, ...stored } = parseVectorSnapshot(json);
    return new VectorEnv(config as VectorEnvOptions<D>).loadSnapshot(stored);
  }

  /** @internal */
  protected position(game: number): Position {
    return this.batch.position(game);
  }

  /** @internal */
  protected loadGame(game: number, slot: SavedSlot): void {
    this.batch.load(game, slot);
  }

  close(): void {
    // Nothing is held open. This exists so that code can swap in the threaded environment.
  }
}
