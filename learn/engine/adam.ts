import { wholeLines } from "./heap.js";
import type { Layout, Training } from "./layout.js";
import type { Parameters } from "./parameters.js";
import type { Value } from "./tape.js";
import { type Collective, type Shard, shareOf } from "./threads.js";

const BETA_1 = 0.9;
const BETA_2 = 0.999;
const EPSILON = 1e-6;

/** Threads share a step out by blocks. Rounding depends on their size, so it is fixed. */
const BLOCK = 8192;

export interface StepSettings {
  learningRate: number;
  maxGradientNorm: number;
  weightDecay: number;
}

export interface AdamState {
  /** The first moments of all trained weights, then the second. */
  moments: Float32Array;
  updates: number;
}

interface Block extends Training {
  at: number;
  count: number;
  parts: number;
  /** Where its sum of squared gradients goes, and after that its penalty. */
  report: number;
}

/** Adam, with clipping, penalties and weight decay as in AdamW. It knows nothing of models. */
export class Adam {
  updates = 0;
  private readonly blocks: Block[] = [];

  /** Adam reserves a little room, so it must be made before the layout's `Parameters`. */
  constructor(private readonly layout: Layout) {
    for (const { value, ...training } of layout.trained) {
      const parts = layout.hidden.has(value) ? 1 : layout.parts;
      for (let first = 0; first < value.length; first += BLOCK) {
        const count = Math.min(BLOCK, wholeLines(value.length - first));
        this.blocks.push({ ...training, at: value.at + first, count, parts, report: layout.reserve(2).at });
      }
    }
  }

  /** Adds up the parts' gradients in order, and uses them up. All must be complete. The norm is from before clipping. */
  *step(
    parameters: Parameters,
    { learningRate, maxGradientNorm, weightDecay }: StepSettings,
    threads: Shard,
  ): Collective<{ gradientNorm: number; penalty: number }> {
    const { heap } = parameters;
    const [sums, firsts, seconds] = [0, this.layout.parts, this.layout.parts + 1].map((part) =>
      parameters.shiftOf(part),
    );
    const own = shareOf(this.blocks, threads);

    parameters.foldGradients(threads);
    yield;
    for (const { at, count, parts, l1, l2, report } of own) {
      if (l1 !== 0 || l2 !== 0) heap.floats[report + 1] = heap.kernels.addPenalty(at, at + sums, count, l1, l2);
      heap.kernels.addUpParts(at + sums, count, parts, sums);
      heap.floats[report] = heap.kernels.sumOfSquares(at + sums, count);
    }
    yield;
    const [squares, penalty] = [0, 1].map((nth) =>
      this.blocks.reduce((sum, one) => sum + heap.floats[one.report + nth], 0),
    );
    const gradientNorm = Math.sqrt(squares);
    if (!Number.isFinite(gradientNorm))
      throw new Error("The gradients are not finite: training has diverged. Lower the learning rate.");

    const scale = Math.min(1, maxGradientNorm / gradientNorm);
    // The moments began at zero, and this corrects for it.
    const rate = (learningRate * Math.sqrt(1 - BETA_2 ** ++this.updates)) / (1 - BETA_1 ** this.updates);
    const shrunk = Math.max(0, 1 - learningRate * weightDecay);
    for (const { at, count, decays } of own)
      heap.kernels.adam(
        at,
        at + sums,
        at + firsts,
        at + seconds,
        count,
        scale,
        rate,
        decays ? shrunk : 1,
        BETA_1,
        BETA_2,
        EPSILON,
      );
    yield;
    return { gradientNorm, penalty };
  }

  save(parameters: Parameters): AdamState {
    const views = this.momentsIn(parameters);
    const moments = new Float32Array(views.reduce((sum, { length }) => sum + length, 0));
    views.reduce((at, view) => (moments.set(view, at), at + view.length), 0);
    return { moments, updates: this.updates };
  }

  restore(parameters: Parameters, { moments, updates }: AdamState): void {
    let at = 0;
    for (const view of this.momentsIn(parameters)) view.set(moments.subarray(at, (at += view.length)));
    this.updates = updates;
  }

  private momentsIn(parameters: Parameters): Float32Array[] {
    const { parts, trained } = this.layout;
    const viewOf = (value: Value, part: number): Float32Array => parameters.view(value, parameters.shiftOf(part));
    return [parts, parts + 1].flatMap((part) => trained.map(({ value }) => viewOf(value, part)));
  }
}
