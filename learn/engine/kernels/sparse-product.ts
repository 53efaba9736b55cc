// A matrix product that skips the zeros of its left factor. Inside its loops addresses are bytes.
import { loadOrZero } from "./product";
import { add, bytesOf, LANES, mul, NONE, read, readWord, sumOfLanes, zero } from "./vectors";

/** How many of so many floats are not zero. The count is rounded up to whole vectors. */
export function countNonZeros(at: usize, count: usize): usize {
  let found = i32x4.splat(0);
  for (const end = at + count; at < end; at += LANES) found = i32x4.sub(found, f32x4.ne(read(at), zero()));
  return usize(sumOfLanes(f32x4.convert_i32x4_s(found)));
}

/** Lists, for each of up to 64 floats at `a` that is not zero, that float and the address of its row of `b`. */
function listTerms(list: usize, a: usize, count: usize, b: usize, bStep: usize): usize {
  let zeros: u64 = 0;
  for (let nth: usize = 0; nth < count; nth += LANES)
    zeros |= u64(i32x4.bitmask(f32x4.eq(read(a + nth), zero()))) << nth;
  for (let terms = ~zeros & (u64.MAX_VALUE >> (64 - count)); terms !== 0; terms &= terms - 1, list += 8) {
    const term = usize(ctz(terms));
    store<usize>(list, readWord(a + term));
    store<usize>(list, b + term * bStep, 4);
  }
  return list;
}

/** One row by four vectors. */
function sparseBlock(out: usize, start: usize, list: usize, end: usize, column: usize): void {
  let s0 = loadOrZero(start, 0),
    s1 = loadOrZero(start, 16),
    s2 = loadOrZero(start, 32),
    s3 = loadOrZero(start, 48);
  for (; list < end; list += 8) {
    const factor = v128.load32_splat(list);
    const row = column + load<usize>(list, 4);
    s0 = add(s0, mul(factor, v128.load(row)));
    s1 = add(s1, mul(factor, v128.load(row, 16)));
    s2 = add(s2, mul(factor, v128.load(row, 32)));
    s3 = add(s3, mul(factor, v128.load(row, 48)));
  }
  v128.store(out, s0);
  v128.store(out, s1, 16);
  v128.store(out, s2, 32);
  v128.store(out, s3, 48);
}

/** A `product` that skips the zeros of `a`, for whole matrices and a multiple of 16 columns. `scratch` takes twice `terms`. */
export function sparseProduct(
  out: usize,
  start: usize,
  startStep: usize,
  rows: usize,
  columns: usize,
  terms: usize,
  a: usize,
  b: usize,
  scratch: usize,
): void {
  for (; rows > 0; rows--, out += columns, start += startStep, a += terms) {
    let end = bytesOf(scratch);
    for (let first: usize = 0; first < terms; first += 64)
      end = listTerms(end, a + first, min<usize>(64, terms - first), bytesOf(b + first * columns), bytesOf(columns));
    for (let done: usize = 0; done < columns; done += 4 * LANES)
      sparseBlock(
        bytesOf(out + done),
        start === NONE ? NONE : bytesOf(start + done),
        bytesOf(scratch),
        end,
        bytesOf(done),
      );
  }
}
