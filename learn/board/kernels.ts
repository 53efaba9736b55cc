import { KERNEL_BYTES } from "./kernel-bytes.js";

/**
 * Vector loops over one memory. Addresses and widths are in bytes, and widths are multiples of 16. A number's
 * gradient lies `shift` bytes after it.
 */
export interface Kernels {
  /**
   * A plan has three words for each row of `out`: where its list begins and ends, and a base. The row becomes the
   * sum of the rows at that base plus each entry of the list.
   */
  sumRows(out: number, width: number, plan: number, planEnd: number): void;
  /**
   * The reverse: it adds each row's gradient to those of the rows that it was made from. The gradients of those before
   * `weightEnd` lie `weightShift` after them.
   */
  spreadRows(
    out: number,
    width: number,
    plan: number,
    planEnd: number,
    shift: number,
    weightEnd: number,
    weightShift: number,
  ): void;
  /** `out += a × b`, for a multiple of four rows. `a` is read by steps, so it may be transposed. */
  addProduct(
    out: number,
    rows: number,
    width: number,
    a: number,
    rowStep: number,
    termStep: number,
    terms: number,
    b: number,
  ): void;
  /** Adds to the numbers from `start` up to `end` those that begin at `other`. */
  addTo(start: number, end: number, other: number): void;
  /** The same, and it clears the others. */
  moveTo(start: number, end: number, other: number): void;
  /** These two are several times as fast as a typed array's methods, if the memory is shared. */
  copy(start: number, end: number, other: number): void;
  clear(start: number, end: number): void;
  relu(start: number, end: number): void;
  reluGradient(start: number, end: number, shift: number): void;
  /** Raises the one row `out` to the maximum of itself and the rows from `first` up to `end`. */
  maxOfRows(out: number, width: number, first: number, end: number, shift: 0): void;
  maxGradient(out: number, width: number, first: number, end: number, shift: number): void;
  sumOfSquares(start: number, end: number): number;
  /** One step of Adam, which also clears the gradients. Weights are multiplied by `keep` and gradients by `scale`. */
  adam(
    start: number,
    end: number,
    shift: number,
    firstShift: number,
    secondShift: number,
    scale: number,
    rate: number,
    keep: number,
    beta1: number,
    beta2: number,
    epsilon: number,
  ): void;
}

const PAGE_BYTES = 65_536;

export const MAX_MEMORY_BYTES = 65_535 * PAGE_BYTES;

const compiled: Partial<Record<keyof typeof KERNEL_BYTES, WebAssembly.Module>> = {};

/** A new memory of zeros. The system lends its pages only as they are used. */
export function openMemory(bytes: number, shared = false): WebAssembly.Memory {
  const pages = Math.ceil(bytes / PAGE_BYTES);
  return new WebAssembly.Memory({ initial: pages, maximum: pages, shared });
}

export function kernelsOn(memory: WebAssembly.Memory): Kernels {
  const kind = Object.prototype.toString.call(memory.buffer) === "[object SharedArrayBuffer]" ? "shared" : "own";
  const module = (compiled[kind] ??= new WebAssembly.Module(KERNEL_BYTES[kind]));
  return new WebAssembly.Instance(module, { arena: { memory } }).exports as unknown as Kernels;
}
