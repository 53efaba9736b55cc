import { type Heap, NONE, wholeLines } from "./heap.js";
import type { Kernels } from "./kernels.generated.js";

/** Some floats in the heap. They have no shape: each operation is told the width of a row, and counts the rows. */
export class Value {
  /** Only `Tape` uses it. */
  gradientAt = NONE;

  constructor(
    readonly at: number,
    readonly length: number,
    readonly needsGradient = false,
  ) {}
}

/** A place in a pass that no part may go beyond until all have reached it. */
export const WAIT = "wait";

const LEAST_CHUNK = 2 ** 18;

/** The automatic differentiator. It holds one pass's values, and the steps that take their gradients back. */
export class Tape {
  readonly kernels: Kernels;
  /** From a weight to its gradient, or 0 in a pass that takes none. */
  weightShift = 0;
  private steps: ((() => void) | typeof WAIT)[] = [];
  private endings: (() => void)[] = [];
  private readonly chunks: { start: number; end: number }[] = [];
  private spare = new Value(NONE, 0);
  private chunk = -1;
  private next = 0;
  private end = 0;

  /** What lies before `weightsEnd` outlasts a pass. */
  constructor(
    readonly heap: Heap,
    readonly weightsEnd: number,
  ) {
    this.kernels = heap.kernels;
  }

  /** Forgets the pass, and frees its memory for the next. */
  restart(weightShift = 0): void {
    for (const ending of this.endings) ending();
    [this.steps, this.endings] = [[], []];
    [this.weightShift, this.chunk, this.next, this.end] = [weightShift, -1, 0, 0];
  }

  /** For what a pass holds outside the heap. */
  onRestart(ending: () => void): void {
    this.endings.push(ending);
  }

  /** Room that holds whatever was there before. */
  allocate(count: number): number {
    const size = wholeLines(Math.max(1, count));
    while (this.next + size > this.end) {
      if (++this.chunk === this.chunks.length) {
        // Some room to spare, so that a slightly larger pass fits in the same chunks.
        const room = Math.max(LEAST_CHUNK, size + (size >> 2));
        const start = this.heap.claim(room);
        this.chunks.push({ start, end: start + room });
      }
      ({ start: this.next, end: this.end } = this.chunks[this.chunk]);
    }
    return (this.next += size) - size;
  }

  /** Room that the next call gives out again, and that is therefore likely to be in the cache. */
  scratch(count: number): number {
    if (count > this.spare.length) this.spare = new Value(this.heap.claim(2 * count), 2 * count);
    return this.spare.at;
  }

  /** Room for what an operation makes of these inputs. */
  result(length: number, ...inputs: (Value | undefined)[]): Value {
    return new Value(
      this.allocate(length),
      length,
      inputs.some((input) => this.needsGradient(input)),
    );
  }

  zeros(length: number): Value {
    const value = this.result(length);
    this.kernels.clear(value.at, length);
    return value;
  }

  fromFloats(numbers: ArrayLike<number>, ...inputs: Value[]): Value {
    const value = this.result(numbers.length, ...inputs);
    this.heap.floats.set(numbers, value.at);
    return value;
  }

  fromWords(numbers: ArrayLike<number>): Value {
    const value = this.result(numbers.length);
    this.heap.words.set(numbers, value.at);
    return value;
  }

  /** A view, which is good until the next allocation. */
  view(at: number, length: number): Float32Array {
    return this.heap.floats.subarray(at, at + length);
  }

  needsGradient(value: Value | undefined): boolean {
    return this.weightShift !== 0 && value !== undefined && value.needsGradient;
  }

  /** Where to add to a value's gradient; or `NONE`, if it needs none. */
  gradientOf(value: Value | undefined): number {
    if (!value || !this.needsGradient(value)) return NONE;
    if (value.at < this.weightsEnd) return value.at + this.weightShift;
    return (value.gradientAt ||= this.zeros(value.length).at);
  }

  /** Adds to a value's gradient one that its owner is done with, and so may be taken over. */
  handOn(gradient: number, value: Value): void {
    if (!this.needsGradient(value)) return;
    if (value.at >= this.weightsEnd && value.gradientAt === NONE) {
      value.gradientAt = gradient;
    } else {
      const sum = this.gradientOf(value);
      this.kernels.addRows(sum, 0, sum, 0, 1, value.length, gradient, 0, 1);
    }
  }

  /** Adds to a value's gradient from outside the heap. */
  seed(value: Value, gradient: ArrayLike<number>): void {
    const { at } = this.zeros(value.length);
    this.heap.floats.set(gradient, at);
    this.handOn(at, value);
  }

  /** Says how the gradient of `out` goes back to what it was made from. Returns `out`. */
  differentiate(out: Value, step: (forOut: number) => void): Value {
    if (out.needsGradient) this.steps.push(() => out.gradientAt !== NONE && step(out.gradientAt));
    return out;
  }

  /** A step that looks at the gradients itself. */
  record(step: (() => void) | typeof WAIT): void {
    this.steps.push(step);
  }

  /** Takes back the gradients that `seed` was given. It yields at each `WAIT`. */
  *backward(): Generator<void, void> {
    for (const step of this.steps.reverse()) {
      if (step === WAIT) yield;
      else step();
    }
  }
}
