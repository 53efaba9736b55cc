import { InputError } from "../../core/errors.js";
import { Heap, MAX_FLOATS, NONE } from "./heap.js";
import type { Derived, Layout } from "./layout.js";
import { Tape, type Value } from "./tape.js";
import { type Shard, shareOf, SINGLE_THREAD } from "./threads.js";

/** Some columns of a derived weight. */
interface Stripe {
  derived: Derived;
  first: number;
  count: number;
}

const STRIPE_COLUMNS = 512;

/** A word that no value uses. */
const VERSION_AT = 1;

/** Work for threads to share. No two lists write to the same place, and a transposed copy needs all columns. */
function stripesOf(all: Derived[]): Stripe[][] {
  const bySource = new Map<Value, Derived[]>();
  for (const one of all) bySource.set(one.terms[0].source, [...(bySource.get(one.terms[0].source) ?? []), one]);
  return [...bySource.values()].flatMap((group) => {
    const [derived] = group;
    if (group.length > 1 || derived.turned)
      return [group.map((one) => ({ derived: one, first: 0, count: one.columns }))];
    return Array.from({ length: Math.ceil(derived.columns / STRIPE_COLUMNS) }, (_, nth) => [
      { derived, first: nth * STRIPE_COLUMNS, count: Math.min(STRIPE_COLUMNS, derived.columns - nth * STRIPE_COLUMNS) },
    ]);
  });
}

/**
 * The flat buffer: a layout's weights, then a copy of that stretch for each part's gradients, and one for each of Adam's
 * moments. All threads of a run work in the one memory, so neither weights nor gradients are ever sent between them.
 */
export class Parameters {
  readonly heap: Heap;
  private readonly stripes: Stripe[][];

  /** A helper thread is given the `memory` that the first one opened. */
  constructor(
    readonly layout: Layout,
    isShared = false,
    memory?: WebAssembly.Memory,
  ) {
    const { parts, end } = layout;
    const size = end * (parts > 0 ? parts + 3 : 1);
    if (size > MAX_FLOATS)
      throw new InputError(
        parts > 1
          ? `With ${parts} parts, a network of this size needs more than WebAssembly's 4 GB: lower parts`
          : "A network of this size needs more than WebAssembly's 4 GB",
      );
    this.heap = memory ? new Heap(memory) : Heap.open(size, isShared);
    this.stripes = stripesOf(layout.derived);
    for (const [at, numbers] of memory ? [] : layout.constants)
      (numbers instanceof Int32Array ? this.heap.words : this.heap.floats).set(numbers, at);
  }

  /** A counter that rises whenever the weights change, on whichever thread. */
  get version(): number {
    return this.heap.words[VERSION_AT];
  }

  /** From a weight to its gradient in this part. The moments follow as if they were two more parts. */
  shiftOf(part: number): number {
    return (1 + part) * this.layout.end;
  }

  openTape(): Tape {
    return new Tape(this.heap, this.layout.end);
  }

  view({ at, length }: Value, shift = 0): Float32Array {
    return this.heap.floats.subarray(at + shift, at + shift + length);
  }

  /** Drops what a failed step has added to the gradients. */
  clearGradients(): void {
    this.heap.floats.fill(0, this.shiftOf(0), this.shiftOf(this.layout.parts));
  }

  noteChange(): void {
    this.heap.words[VERSION_AT]++;
  }

  /** Brings this thread's share of the derived weights up to date. */
  derive(threads: Shard = SINGLE_THREAD): void {
    const { kernels } = this.heap;
    for (const { derived, first, count } of shareOf(this.stripes, threads).flat()) {
      const { value, columns, terms, turned } = derived;
      const out = value.at + first;
      const rows = value.length / columns;
      terms.forEach(({ matrix, source }, nth) => {
        const [start, startStep] = nth === 0 ? [NONE, 0] : [out, columns];
        const width = matrix.length / rows;
        kernels.product(
          out,
          columns,
          start,
          startStep,
          rows,
          count,
          width,
          matrix.at,
          width,
          1,
          source.at + first,
          columns,
        );
      });
      for (let at = 0; turned && at < value.length; at += columns)
        kernels.transpose(turned.value.at + at, value.at + at, columns / turned.width, turned.width);
    }
  }

  /** Hands this thread's share of the derived weights' gradients, of all parts, on to their sources in the first part. */
  foldGradients(threads: Shard = SINGLE_THREAD): void {
    const { kernels } = this.heap;
    const { parts, end } = this.layout;
    for (const { derived, first, count } of shareOf(this.stripes, threads).flat()) {
      const { value, columns, terms } = derived;
      if (!value.needsGradient) continue;
      const sums = value.at + end + first;
      const rows = value.length / columns;
      for (let row = 0; row < rows; row++) kernels.addUpParts(sums + row * columns, count, parts, end);
      for (const { matrix, source } of terms) {
        const out = source.at + end + first;
        const width = matrix.length / rows;
        kernels.product(out, columns, out, columns, width, count, rows, matrix.at, 1, width, sums, columns);
      }
      for (let row = 0; row < rows; row++) kernels.clear(sums + row * columns, count);
    }
  }
}
