// The output layer in floats, for training. A position has `width` sums and its own row of weights, which ends with the bias.
import {
  add,
  all,
  bytesOf,
  LANES,
  mul,
  read,
  readFloat,
  readWord,
  sumOfLanes,
  writeFloat,
  zero,
} from "../../../engine/kernels/vectors";

function clipped(sums: v128): v128 {
  return f32x4.pmin(all(1), f32x4.pmax(zero(), sums));
}

/** out = bias + Σ weight × clip(sum)². `places` has the address of each position's weights. */
export function readOutputs(out: usize, rows: usize, width: usize, sums: usize, places: usize): void {
  for (let row: usize = 0; row < rows; row++, sums += width) {
    const weights = readWord(places + row);
    let total = zero();
    for (let at: usize = 0; at < width; at += LANES) {
      const unit = clipped(read(sums + at));
      total = add(total, mul(mul(unit, unit), read(weights + at)));
    }
    writeFloat(out + row, sumOfLanes(total) + readFloat(weights + width));
  }
}

/**
 * d out / d weight = clip(sum)², and d out / d sum = 2 × weight × sum between 0 and 1, and 0 elsewhere. The sums' gradients
 * are written to `forSums`, and a weight's is added `weightShift` after it, unless that is 0.
 */
export function addOutputGradients(
  forOut: usize,
  rows: usize,
  width: usize,
  sums: usize,
  places: usize,
  forSums: usize,
  weightShift: usize,
): void {
  for (let row: usize = 0; row < rows; row++, sums += width, forSums += width) {
    const weights = readWord(places + row);
    const forWeights = weights + weightShift;
    const slope = readFloat(forOut + row);
    for (let at: usize = 0; at < width; at += LANES) {
      const unit = clipped(read(sums + at));
      const scaled = mul(all(slope), unit);
      const forSum = mul(add(scaled, scaled), read(weights + at));
      v128.store(bytesOf(forSums + at), v128.and(forSum, f32x4.lt(unit, all(1))));
      if (weightShift) v128.store(bytesOf(forWeights + at), add(read(forWeights + at), mul(scaled, unit)));
    }
    if (weightShift) writeFloat(forWeights + width, readFloat(forWeights + width) + slope);
  }
}
