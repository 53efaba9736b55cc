// Operations that look at a whole row to change each of its numbers.
import { exp, log } from "./elementary";
import { add, all, firstLanes, LANES, mul, read, readFloat, sub, sumOfLanes, write, writeFloat, zero } from "./vectors";

function sumOf(x: usize, width: usize): f32 {
  let sums = zero();
  for (let at: usize = 0; at < width; at += LANES) sums = add(sums, firstLanes(read(x + at), width - at, zero()));
  return sumOfLanes(sums);
}

function dot(a: usize, b: usize, width: usize): f32 {
  let sums = zero();
  for (let at: usize = 0; at < width; at += LANES)
    sums = add(sums, firstLanes(mul(read(a + at), read(b + at)), width - at, zero()));
  return sumOfLanes(sums);
}

function largestOf(x: usize, width: usize): v128 {
  let largest = all(-Infinity);
  for (let at: usize = 0; at < width; at += LANES)
    largest = f32x4.pmax(largest, firstLanes(read(x + at), width - at, largest));
  largest = f32x4.pmax(largest, v128.shuffle<f32>(largest, largest, 2, 3, 0, 1));
  return f32x4.pmax(largest, v128.shuffle<f32>(largest, largest, 1, 0, 3, 2));
}

export function softmaxRows(out: usize, rows: usize, width: usize, x: usize, givesLogs: bool): void {
  for (; rows > 0; rows--, out += width, x += width) {
    const largest = largestOf(x, width);
    for (let at: usize = 0; at < width; at += LANES) write(out + at, exp(sub(read(x + at), largest)), width - at);
    const total = sumOf(out, width);
    const change = givesLogs ? log(all(total)) : all(1 / total);
    for (let at: usize = 0; at < width; at += LANES) {
      const result = givesLogs ? sub(sub(read(x + at), largest), change) : mul(read(out + at), change);
      write(out + at, result, width - at);
    }
  }
}

export function addSoftmaxGradient(
  out: usize,
  rows: usize,
  width: usize,
  forOut: usize,
  forX: usize,
  givesLogs: bool,
): void {
  for (; rows > 0; rows--, out += width, forOut += width, forX += width) {
    const total = all(givesLogs ? sumOf(forOut, width) : dot(forOut, out, width));
    for (let at: usize = 0; at < width; at += LANES) {
      const slope = givesLogs
        ? sub(read(forOut + at), mul(total, exp(read(out + at))))
        : mul(read(out + at), sub(read(forOut + at), total));
      write(forX + at, add(read(forX + at), slope), width - at);
    }
  }
}

/** Gives each row a mean of 0 and a variance of 1. `scales` gets the factor that each was multiplied by. */
export function standardiseRows(out: usize, rows: usize, width: usize, x: usize, epsilon: f32, scales: usize): void {
  for (; rows > 0; rows--, out += width, x += width, scales++) {
    const mean = all(sumOf(x, width) / <f32>width);
    for (let at: usize = 0; at < width; at += LANES) write(out + at, sub(read(x + at), mean), width - at);
    const scale: f32 = 1 / sqrt<f32>(dot(out, out, width) / <f32>width + epsilon);
    for (let at: usize = 0; at < width; at += LANES) write(out + at, mul(read(out + at), all(scale)), width - at);
    writeFloat(scales, scale);
  }
}

export function addStandardiseGradient(
  out: usize,
  rows: usize,
  width: usize,
  scales: usize,
  forOut: usize,
  forX: usize,
): void {
  for (; rows > 0; rows--, out += width, forOut += width, forX += width, scales++) {
    const mean = all(sumOf(forOut, width) / <f32>width);
    const along = all(dot(forOut, out, width) / <f32>width);
    const scale = all(readFloat(scales));
    for (let at: usize = 0; at < width; at += LANES) {
      const slope = mul(scale, sub(sub(read(forOut + at), mean), mul(along, read(out + at))));
      write(forX + at, add(read(forX + at), slope), width - at);
    }
  }
}
