import type { Random } from "../../core/random.js";
import type { AdamFactors, StepSettings } from "./adam.js";
import type { Batch, Outputs } from "./passes.js";

/** One thread's place in a run. Each thread has an optimizer, and the steps are asked of thread 0's. */
export interface Seat {
  parts: number;
  threads: number;
  thread: number;
  /** For a helper: the `common` of thread 0's optimizer. */
  common?: unknown;
}

export const ALONE: Seat = { parts: 1, threads: 1, thread: 0 };

/** A piece of a step that all threads do at once. */
export type Chore = "add up gradients" | AdamFactors | "load weights";

/** Has the optimizer of every thread do a chore, and waits for them all. */
export type Everywhere = (chore: Chore) => Promise<void> | void;

export interface StepFigures {
  /** From before clipping. */
  gradientNorm: number;
  /** The regularisers' loss. */
  penalty?: number;
}

/** Adam, with clipping and weight decay, for one network. */
export interface Optimizer {
  /** The first moments of all trainable weights, then the second. */
  readonly moments: Float32Array;
  updates: number;
  /** Memory that all threads see. */
  readonly common: unknown;
  /**
   * Adds the gradients of one pass, for a loss that `differentiate` works out by hand from the outputs. With `noise`
   * the layers are in training mode, and draw from that stream; without it they act as they do in play.
   */
  accumulate(batch: Batch, differentiate: (outputs: Outputs) => Outputs, noise?: Random): void;
  /** What `work` accumulates is this part's share of the next step. */
  forPart(part: number, work: () => Promise<boolean>): Promise<boolean>;
  /** Adds up the parts' gradients in order, and uses them up. */
  step(settings: StepSettings, everywhere: Everywhere): Promise<StepFigures>;
  doChore(chore: Chore): void;
  /** Moves batch normalisation's running statistics towards those of one pass. Helpers must then "load weights". */
  updateStatistics(batch: Batch, noise: Random): void;
  /** Makes sure that the model has the weights of the last step. */
  publish(): void;
}
