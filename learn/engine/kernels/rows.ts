// Arithmetic on rows, number by number. A step of 0 repeats a row that is read, and adds up into one that is written.
import { add, all, bytesOf, div, LANES, mul, NONE, read, readWord, sub, write, zero } from "./vectors";

/** `clear` and `copy` are several times as fast as a typed array's methods, if the memory is shared. */
export function clear(at: usize, count: usize): void {
  memory.fill(bytesOf(at), 0, bytesOf(count));
}

export function copy(out: usize, x: usize, count: usize): void {
  memory.copy(bytesOf(out), bytesOf(x), bytesOf(count));
}

/** `out = start + factor * x`, where `start` may be `out` or none. */
export function addRows(
  out: usize,
  outStep: usize,
  start: usize,
  startStep: usize,
  rows: usize,
  width: usize,
  x: usize,
  xStep: usize,
  factor: f32,
): void {
  const factors = all(factor);
  for (; rows > 0; rows--, out += outStep, start += startStep, x += xStep) {
    for (let at: usize = 0; at < width; at += LANES) {
      const term = mul(factors, read(x + at));
      write(out + at, start === NONE ? term : add(read(start + at), term), width - at);
    }
  }
}

/** `out = start + a * b`, where `start` may be `out` or none. */
export function multiplyRows(
  out: usize,
  outStep: usize,
  start: usize,
  startStep: usize,
  rows: usize,
  width: usize,
  a: usize,
  aStep: usize,
  b: usize,
  bStep: usize,
): void {
  for (; rows > 0; rows--, out += outStep, start += startStep, a += aStep, b += bStep) {
    for (let at: usize = 0; at < width; at += LANES) {
      const term = mul(read(a + at), read(b + at));
      write(out + at, start === NONE ? term : add(read(start + at), term), width - at);
    }
  }
}

/** Row `i` of `out` becomes the row of `x` that the `i`-th word of `table` names, or zeros for -1. */
export function gatherRows(out: usize, table: usize, rows: usize, width: usize, x: usize): void {
  for (const end = table + rows; table < end; table++, out += width) {
    const row = readWord(table);
    for (let at: usize = 0; at < width; at += LANES)
      write(out + at, <i32>row < 0 ? zero() : read(x + row * width + at), width - at);
  }
}

/** The reverse: it adds each row of `out` to the row of `x` that it came from. */
export function scatterRows(out: usize, table: usize, rows: usize, width: usize, x: usize): void {
  for (const end = table + rows; table < end; table++, out += width) {
    if (<i32>readWord(table) < 0) continue;
    const row = x + readWord(table) * width;
    for (let at: usize = 0; at < width; at += LANES) write(row + at, add(read(row + at), read(out + at)), width - at);
  }
}

/** The largest in each column; or zeros, if there are no rows. */
export function maxOfRows(out: usize, rows: usize, width: usize, x: usize): void {
  for (let at: usize = 0; at < width; at += LANES) {
    let largest = rows > 0 ? read(x + at) : zero();
    for (let row: usize = 1; row < rows; row++) largest = f32x4.pmax(largest, read(x + row * width + at));
    write(out + at, largest, width - at);
  }
}

/** Rows that tie share the gradient evenly, or else the first takes it all. */
export function addMaxGradient(
  out: usize,
  rows: usize,
  width: usize,
  x: usize,
  forOut: usize,
  forX: usize,
  shares: bool,
): void {
  for (let at: usize = 0; at < width; at += LANES) {
    const largest = read(out + at);
    let slope = read(forOut + at);
    if (shares) {
      let ties = zero();
      for (let row: usize = 0; row < rows; row++)
        ties = add(ties, v128.and(all(1), f32x4.eq(largest, read(x + row * width + at))));
      slope = div(slope, ties);
    }
    for (let cell = at; cell < rows * width; cell += width) {
      const taken = v128.and(slope, f32x4.eq(largest, read(x + cell)));
      write(forX + cell, add(read(forX + cell), taken), width - at);
      if (!shares) slope = sub(slope, taken);
    }
  }
}

/** Dropout's factors: 0 with the chance `rate`, and else what keeps the mean. They come from a hash of the place. */
export function drawKept(out: usize, count: usize, rate: f32, seed: i32): void {
  const kept = all(1 / (1 - rate));
  const bar = i32x4.splat(<i32>(rate * 16777216));
  for (let at: usize = 0; at < count; at += LANES) {
    let hash = i32x4.mul(i32x4.add(i32x4.splat(<i32>at), i32x4(0, 1, 2, 3)), i32x4.splat(0x9e3779b1));
    hash = v128.xor(hash, i32x4.splat(seed));
    hash = i32x4.mul(v128.xor(hash, i32x4.shr_u(hash, 16)), i32x4.splat(0x85ebca6b));
    hash = i32x4.mul(v128.xor(hash, i32x4.shr_u(hash, 13)), i32x4.splat(0xc2b2ae35));
    write(out + at, v128.and(kept, i32x4.ge_s(i32x4.shr_u(hash, 8), bar)), count - at);
  }
}
