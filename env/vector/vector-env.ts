import type { GameState } from "../../core/game-state.js";
import type { Position } from "../../core/position.js";
import type { Seed } from "../../core/random.js";
import type { Dtype } from "../../encoders/planes.js";
import { Batch } from "./batch.js";
import { allocateBuffers } from "./buffers.js";
import { resolveVectorOptions, type VectorEnvOptions } from "./config.js";
import { VectorBase } from "./vector-base.js";

/** Many games stepped in one call, into flat typed arrays. A game that ends restarts within the same step. */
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
  }

  /** @internal */
  state(game: number): GameState {
    return this.batch.state(game);
  }

  /** @internal */
  protected position(game: number): Position {
    return this.state(game).position;
  }

  close(): void {
    // Nothing is held open. This exists so that code can swap in the threaded environment.
  }
}
