// What all kernels share. Addresses, steps and widths count floats, and a vector is four of them. A kernel may read up
// to three floats past the end of a row, and never writes there.

export const LANES: usize = 4;

/** In place of an address that is left out. */
export const NONE: usize = 0;

export function zero(): v128 {
  return f32x4(0, 0, 0, 0);
}

export function all(value: f32): v128 {
  return f32x4.splat(value);
}

export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

export function div(a: v128, b: v128): v128 {
  return f32x4.div(a, b);
}

export function times(factor: f32, a: v128): v128 {
  return f32x4.mul(f32x4.splat(factor), a);
}

export function sumOfLanes(a: v128): f32 {
  return f32x4.extract_lane(a, 0) + f32x4.extract_lane(a, 1) + f32x4.extract_lane(a, 2) + f32x4.extract_lane(a, 3);
}

export function bytesOf(floats: usize): usize {
  return floats << 2;
}

export function read(at: usize): v128 {
  return v128.load(at << 2);
}

export function readFloat(at: usize): f32 {
  return load<f32>(at << 2);
}

export function readWord(at: usize): usize {
  return load<usize>(at << 2);
}

export function writeFloat(at: usize, value: f32): void {
  store<f32>(at << 2, value);
}

/** The first `count` lanes of `value`, and `other` in the rest. */
export function firstLanes(value: v128, count: usize, other: v128): v128 {
  return count >= LANES ? value : v128.bitselect(value, other, i32x4.lt_u(i32x4(0, 1, 2, 3), i32x4.splat(<i32>count)));
}

/** Stores at a byte's address, as many lanes as fit in `bytes`. */
export function storeWithin(address: usize, value: v128, bytes: usize): void {
  if (bytes >= 16) {
    v128.store(address, value);
    return;
  }
  v128.store32_lane(address, value, 0);
  if (bytes > 4) v128.store32_lane(address, value, 1, 4);
  if (bytes > 8) v128.store32_lane(address, value, 2, 8);
}

/** Writes the first `count` lanes, or all four. */
export function write(at: usize, value: v128, count: usize): void {
  storeWithin(at << 2, value, count << 2);
}
