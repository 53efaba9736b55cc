import { startKernels } from "../board/kernels.js";

/** Two such pieces stay in the processor's cache. */
const PIECE = 8192;
const PIECE_BYTES = 4 * PIECE;

let adder: ReturnType<typeof startKernels> | undefined;

/**
 * Writes the sum of `parts` to `out`. The order is fixed, since rounding depends on it. The other threads wait meanwhile,
 * and copying to the vector kernel and back takes a fraction of the time of a plain loop.
 */
export function sumInOrder(out: Float32Array, [first, ...others]: readonly Float32Array[]): void {
  const { kernels, buffer } = (adder ??= startKernels(2 * PIECE_BYTES));
  const floats = new Float32Array(buffer);
  for (let start = 0; start < out.length; start += PIECE) {
    const end = Math.min(out.length, start + PIECE);
    floats.set(first.subarray(start, end));
    for (const part of others) {
      floats.set(part.subarray(start, end), PIECE);
      kernels.addTo(0, PIECE_BYTES, PIECE_BYTES);
    }
    out.set(floats.subarray(0, end - start), start);
  }
}
