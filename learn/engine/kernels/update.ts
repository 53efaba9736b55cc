// A step's work on the parameters.
import { add, all, bytesOf, div, LANES, mul, read, sub, sumOfLanes, times, write, zero } from "./vectors";

/** For the kernels whose counts are multiples of four. */
function put(at: usize, value: v128): void {
  v128.store(bytesOf(at), value);
}

const CACHE_LINE: usize = 4 * LANES;

function moveVector(to: usize, from: usize, count: usize): void {
  write(to, add(read(to), read(from)), count);
  write(from, zero(), count);
}

/** Most of a large table's gradients are zeros, and a line that is only read need not be written back to memory. */
function movePart(to: usize, from: usize, count: usize): void {
  let at: usize = 0;
  for (; at + CACHE_LINE <= count; at += CACHE_LINE) {
    const line = bytesOf(from + at);
    const bits = v128.or(
      v128.or(v128.load(line), v128.load(line, 16)),
      v128.or(v128.load(line, 32), v128.load(line, 48)),
    );
    if (!v128.any_true(bits)) continue;
    moveVector(to + at, from + at, LANES);
    moveVector(to + at + LANES, from + at + LANES, LANES);
    moveVector(to + at + 2 * LANES, from + at + 2 * LANES, LANES);
    moveVector(to + at + 3 * LANES, from + at + 3 * LANES, LANES);
  }
  for (; at < count; at += LANES) moveVector(to + at, from + at, count - at);
}

/** Adds to the gradients at `first` those of the other parts, in order, and clears those. */
export function addUpParts(first: usize, count: usize, parts: usize, partStep: usize): void {
  for (let part: usize = 1; part < parts; part++) movePart(first, first + part * partStep, count);
}

export function sumOfSquares(at: usize, count: usize): f32 {
  let squares = zero();
  for (const end = at + count; at < end; at += LANES) squares = add(squares, mul(read(at), read(at)));
  return sumOfLanes(squares);
}

/** Adds the gradient of `l1 * |w| + l2 * w ** 2`, and returns that penalty. */
export function addPenalty(weights: usize, gradients: usize, count: usize, l1: f32, l2: f32): f32 {
  let penalty = zero();
  for (let at: usize = 0; at < count; at += LANES) {
    const weight = read(weights + at);
    const signed = sub(v128.and(all(l1), f32x4.gt(weight, zero())), v128.and(all(l1), f32x4.lt(weight, zero())));
    penalty = add(penalty, mul(weight, add(signed, times(l2, weight))));
    put(gradients + at, add(read(gradients + at), add(signed, times(2 * l2, weight))));
  }
  return sumOfLanes(penalty);
}

/** Adding and taking away a tiny number rounds a fading moment to zero, before it gets so small that arithmetic is slow. */
function blend(beta: v128, old: v128, fresh: v128): v128 {
  return sub(add(add(fresh, mul(beta, sub(old, fresh))), all(1e-24)), all(1e-24));
}

/** One step of Adam, which also clears the gradients. Weights are multiplied by `keep` and gradients by `scale`. */
export function adam(
  weights: usize,
  gradients: usize,
  firsts: usize,
  seconds: usize,
  count: usize,
  scale: f32,
  rate: f32,
  keep: f32,
  beta1: f32,
  beta2: f32,
  epsilon: f32,
): void {
  for (let at: usize = 0; at < count; at += LANES) {
    const slope = times(scale, read(gradients + at));
    const first = blend(all(beta1), read(firsts + at), slope);
    const second = blend(all(beta2), read(seconds + at), mul(slope, slope));
    put(firsts + at, first);
    put(seconds + at, second);
    put(gradients + at, zero());
    put(
      weights + at,
      sub(times(keep, read(weights + at)), div(times(rate, first), add(f32x4.sqrt(second), all(epsilon)))),
    );
  }
}
