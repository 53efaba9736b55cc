// The sums as 16-bit whole numbers, for search. Addresses count bytes here, and one view's sums take `size` of them, a multiple of 32.
import { sumOfLanes } from "../../../engine/kernels/vectors";

function moveVector(to: usize, from: usize, placed: usize, lifted: usize, taken: usize, at: usize): void {
  const gained = i16x8.add(v128.load(from + at), v128.load(placed + at));
  v128.store(to + at, i16x8.sub(gained, i16x8.add(v128.load(lifted + at), v128.load(taken + at))));
}

/**
 * For both views: `to` = `from` + the row of the piece placed − those of the piece lifted and of the piece taken. The three
 * are codes of 10 bits, side by side in `change`, and each view turns a code into its row by its mask.
 */
export function moveSums(to: usize, from: usize, size: usize, table: usize, change: u32, masks: u32): void {
  for (let view = 0; view < 2; view++, to += size, from += size, masks >>= 10) {
    const placed = table + size * ((change ^ masks) & 1023);
    const lifted = table + size * (((change >> 10) ^ masks) & 1023);
    const taken = table + size * (((change >> 20) ^ masks) & 1023);
    for (let at: usize = 0; at < size; at += 32) {
      moveVector(to, from, placed, lifted, taken, at);
      moveVector(to, from, placed, lifted, taken, at + 16);
    }
  }
}

function weighVector(sums: usize, weights: usize, ceiling: v128): v128 {
  const unit = i16x8.min_s(i16x8.max_s(i16x8.shr_s(v128.load(sums), 2), i16x8.splat(0)), ceiling);
  return i32x4.dot_i16x8_s(i16x8.mul(unit, unit), v128.load(weights));
}

/** Σ weight × unit² over the mover's sums and then the other side's. A unit is a quarter of its sum, clipped to 0 to `top`. */
export function readSums(movers: usize, others: usize, size: usize, weights: usize, top: i32): f32 {
  const ceiling = i16x8.splat(<i16>top);
  let total = i32x4.splat(0);
  for (let at: usize = 0; at < size; at += 16) {
    total = i32x4.add(total, weighVector(movers + at, weights + at, ceiling));
    total = i32x4.add(total, weighVector(others + at, weights + size + at, ceiling));
  }
  return sumOfLanes(f32x4.convert_i32x4_s(total));
}
