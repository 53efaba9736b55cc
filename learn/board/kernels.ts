import { KERNEL_BYTES } from "./kernel-bytes.js";

/**
 * Vector loops over one memory. Addresses and widths are in bytes, and widths are multiples of 16. A number's
 * gradient lies `shift` bytes after it.
 */
export interface Kernels {
  /**
   * A plan has three words for each row of `out`: where its list begins and ends, and a base. The row becomes the
   * sum of the rows at that base plus each entry of the list. `shift` must be 0.
   */
  sumRows(out: number, width: number, plan: number, planEnd: number, shift: 0): void;
  /** The reverse: it adds each row's gradient to those of the rows that it was made from. */
  spreadRows(out: number, width: number, plan: number, planEnd: number, shift: number): void;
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
  /** Adds to each number the one that lies `distance` bytes after it. */
  addTo(start: number, end: number, distance: number): void;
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

let compiled: WebAssembly.Module | undefined;

/** The kernels, on a new memory of zeros. The system lends its pages only as they are used. */
export function startKernels(bytes: number): { kernels: Kernels; buffer: ArrayBuffer } {
  compiled ??= new WebAssembly.Module(KERNEL_BYTES);
  const pages = Math.ceil(bytes / PAGE_BYTES);
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
  const { exports } = new WebAssembly.Instance(compiled, { arena: { memory } });
  return { kernels: exports as unknown as Kernels, buffer: memory.buffer };
}
