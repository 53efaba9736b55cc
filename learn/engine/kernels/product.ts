// Matrix products. Inside this file's loops addresses are bytes, since a shift for each load would show.
import { add, bytesOf, LANES, mul, NONE, read, storeWithin, zero } from "./vectors";

/** A panel of this many terms and rows stays in the first cache while each block of the result takes them in. */
const TERMS_AT_ONCE: usize = 64;
const ROWS_AT_ONCE: usize = 64;

/** Rows that lie so many bytes apart compete for a few sets of the cache, and are copied side by side first. */
const FAR_APART: usize = 1024;

/** This thread's room for those copies: some columns of `b`, and then some rows of a transposed `a`. */
let panel: usize = 0;
const PANEL_BYTES: usize = 32 * TERMS_AT_ONCE;

/** A panel takes 8,192 floats. */
export function usePanel(at: usize): void {
  panel = bytesOf(at);
}

function pack(to: usize, from: usize, step: usize, count: usize, width: usize): void {
  for (; count > 0; count--, from += step)
    for (let at: usize = 0; at < width; at += 16, to += 16) v128.store(to, v128.load(from + at));
}

export function loadOrZero(start: usize, offset: usize): v128 {
  return start === NONE ? zero() : v128.load(start + offset);
}

/**
 * Four rows or one, by two vectors or one, with the sums in registers. V8 has too
 * few registers for a larger block, and spills if the loop is unrolled.
 */
function block(
  isTall: bool,
  isWide: bool,
  out: usize,
  outStep: usize,
  start: usize,
  startStep: usize,
  width: usize,
  terms: usize,
  a: usize,
  rowStep: usize,
  termStep: usize,
  b: usize,
  bStep: usize,
): void {
  let left0 = loadOrZero(start, 0);
  let left1 = isTall ? loadOrZero(start, startStep) : zero();
  let left2 = isTall ? loadOrZero(start, 2 * startStep) : zero();
  let left3 = isTall ? loadOrZero(start, 3 * startStep) : zero();
  let right0 = isWide ? loadOrZero(start, 16) : zero();
  let right1 = isTall && isWide ? loadOrZero(start, startStep + 16) : zero();
  let right2 = isTall && isWide ? loadOrZero(start, 2 * startStep + 16) : zero();
  let right3 = isTall && isWide ? loadOrZero(start, 3 * startStep + 16) : zero();
  const end = b + terms * bStep;
  do {
    const left = v128.load(b);
    const right = isWide ? v128.load(b, 16) : zero();
    let factor = v128.load32_splat(a);
    left0 = add(left0, mul(factor, left));
    if (isWide) right0 = add(right0, mul(factor, right));
    if (isTall) {
      factor = v128.load32_splat(a + rowStep);
      left1 = add(left1, mul(factor, left));
      if (isWide) right1 = add(right1, mul(factor, right));
      factor = v128.load32_splat(a + 2 * rowStep);
      left2 = add(left2, mul(factor, left));
      if (isWide) right2 = add(right2, mul(factor, right));
      factor = v128.load32_splat(a + 3 * rowStep);
      left3 = add(left3, mul(factor, left));
      if (isWide) right3 = add(right3, mul(factor, right));
    }
    a += termStep;
    b += bStep;
  } while (b !== end);
  storeRow(isWide, out, left0, right0, width);
  if (!isTall) return;
  storeRow(isWide, out + outStep, left1, right1, width);
  storeRow(isWide, out + 2 * outStep, left2, right2, width);
  storeRow(isWide, out + 3 * outStep, left3, right3, width);
}

function storeRow(isWide: bool, out: usize, left: v128, right: v128, width: usize): void {
  storeWithin(out, left, isWide ? 16 : width);
  if (isWide) v128.store(out, right, 16);
}

/** The blocks of one or two vectors' columns, from top to bottom. */
function column(
  isWide: bool,
  out: usize,
  outStep: usize,
  start: usize,
  startStep: usize,
  rows: usize,
  width: usize,
  terms: usize,
  a: usize,
  rowStep: usize,
  termStep: usize,
  b: usize,
  bStep: usize,
): void {
  for (; rows >= 4; rows -= 4, out += 4 * outStep, start += 4 * startStep, a += 4 * rowStep)
    block(true, isWide, out, outStep, start, startStep, width, terms, a, rowStep, termStep, b, bStep);
  for (; rows > 0; rows--, out += outStep, start += startStep, a += rowStep)
    block(false, isWide, out, outStep, start, startStep, width, terms, a, rowStep, termStep, b, bStep);
}

/**
 * `out = start + a × b`. `start` may be `out`, a bias with a step of 0, or none with a step of 0. `a` is read by two
 * steps, so it may be transposed. Terms are always added in order, so a row's result does not depend on its neighbours.
 */
export function product(
  out: usize,
  outStep: usize,
  start: usize,
  startStep: usize,
  rows: usize,
  columns: usize,
  terms: usize,
  a: usize,
  rowStep: usize,
  termStep: usize,
  b: usize,
  bStep: usize,
): void {
  outStep = bytesOf(outStep);
  startStep = bytesOf(startStep);
  rowStep = bytesOf(rowStep);
  termStep = bytesOf(termStep);
  bStep = bytesOf(bStep);
  for (let top: usize = 0; top < rows; top += ROWS_AT_ONCE) {
    const height = min(ROWS_AT_ONCE, rows - top);
    const to = bytesOf(out) + top * outStep;
    for (let first: usize = 0; first < terms; first += TERMS_AT_ONCE) {
      const count = min(TERMS_AT_ONCE, terms - first);
      const from = first > 0 ? to : start === NONE ? NONE : bytesOf(start) + top * startStep;
      const fromStep = first > 0 ? outStep : startStep;
      let left = bytesOf(a) + top * rowStep + first * termStep;
      let leftStep = termStep;
      if (termStep >= FAR_APART && rowStep === 4) {
        // An odd number of lines apart.
        leftStep = 4 * ROWS_AT_ONCE + 64;
        for (let term: usize = 0; term < count; term++)
          pack(panel + PANEL_BYTES + term * leftStep, left + term * termStep, 0, 1, 4 * height);
        left = panel + PANEL_BYTES;
      }
      for (let done: usize = 0; done < bytesOf(columns);) {
        const width = bytesOf(columns) - done;
        const begin = from === NONE ? NONE : from + done;
        let right = bytesOf(b) + first * bStep + done;
        if (width < 32) {
          column(
            false,
            to + done,
            outStep,
            begin,
            fromStep,
            height,
            width,
            count,
            left,
            rowStep,
            leftStep,
            right,
            bStep,
          );
          done += 16;
          continue;
        }
        const packs = bStep >= FAR_APART && height >= 12;
        if (packs) pack(panel, right, bStep, count, 32);
        if (packs) right = panel;
        column(
          true,
          to + done,
          outStep,
          begin,
          fromStep,
          height,
          32,
          count,
          left,
          rowStep,
          leftStep,
          right,
          packs ? 32 : bStep,
        );
        done += 32;
      }
    }
  }
}

/** `out`, of `columns` rows, becomes the transpose of `x`. */
export function transpose(out: usize, x: usize, rows: usize, columns: usize): void {
  for (let row: usize = 0; row < rows; row += 4) {
    // Rows past the last one read that one again, and are not stored.
    const last = x + (rows - 1) * columns;
    const first = x + row * columns;
    const height = bytesOf(rows - row);
    for (let at: usize = 0; at < columns; at += LANES) {
      const a = read(first + at);
      const b = read(min(last, first + columns) + at);
      const c = read(min(last, first + 2 * columns) + at);
      const d = read(min(last, first + 3 * columns) + at);
      const lowTop = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
      const lowBottom = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
      const highTop = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
      const highBottom = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
      const to = bytesOf(out + at * rows + row);
      const step = bytesOf(rows);
      storeWithin(to, v128.shuffle<u64>(lowTop, lowBottom, 0, 2), height);
      if (at + 1 < columns) storeWithin(to + step, v128.shuffle<u64>(lowTop, lowBottom, 1, 3), height);
      if (at + 2 < columns) storeWithin(to + 2 * step, v128.shuffle<u64>(highTop, highBottom, 0, 2), height);
      if (at + 3 < columns) storeWithin(to + 3 * step, v128.shuffle<u64>(highTop, highBottom, 1, 3), height);
    }
  }
}
