// Sums of rows that lists name. A plan has three words for each row of `out`: where its list begins and ends, and a
// base that is added to each entry of the list. Widths are multiples of four.
import { add, bytesOf, LANES, read, readWord, zero } from "./vectors";

/** The floats of a row that stay in registers while its list is read. V8 spills twice as many. */
const BLOCK: usize = 4 * LANES;

function sumBlock(out: usize, list: usize, end: usize, base: usize): void {
  let a = zero(),
    b = zero(),
    c = zero(),
    d = zero();
  for (; list < end; list += 4) {
    const row = bytesOf(base + load<usize>(list));
    a = add(a, v128.load(row));
    b = add(b, v128.load(row, 16));
    c = add(c, v128.load(row, 32));
    d = add(d, v128.load(row, 48));
  }
  const to = bytesOf(out);
  v128.store(to, a);
  v128.store(to, b, 16);
  v128.store(to, c, 32);
  v128.store(to, d, 48);
}

export function sumRows(out: usize, rows: usize, width: usize, plan: usize): void {
  for (; rows > 0; rows--, out += width, plan += 3) {
    const list = readWord(plan);
    const end = readWord(plan + 1);
    const base = readWord(plan + 2);
    let at: usize = 0;
    for (; at + BLOCK <= width; at += BLOCK) sumBlock(out + at, bytesOf(list), bytesOf(end), base + at);
    for (; at < width; at += LANES) {
      let sum = zero();
      for (let entry = list; entry < end; entry++) sum = add(sum, read(base + at + readWord(entry)));
      v128.store(bytesOf(out + at), sum);
    }
  }
}

function gradientOf(row: usize, weightsEnd: usize, weightShift: usize, otherShift: usize): usize {
  return bytesOf(row + select(weightShift, otherShift, row < weightsEnd));
}

function spreadBlock(
  from: usize,
  list: usize,
  end: usize,
  base: usize,
  weightsEnd: usize,
  weightShift: usize,
  otherShift: usize,
): void {
  const slopes = bytesOf(from);
  const a = v128.load(slopes);
  const b = v128.load(slopes, 16);
  const c = v128.load(slopes, 32);
  const d = v128.load(slopes, 48);
  for (; list < end; list += 4) {
    const row = gradientOf(base + load<usize>(list), weightsEnd, weightShift, otherShift);
    v128.store(row, add(a, v128.load(row)));
    v128.store(row, add(b, v128.load(row, 16)), 16);
    v128.store(row, add(c, v128.load(row, 32)), 32);
    v128.store(row, add(d, v128.load(row, 48)), 48);
  }
}

/**
 * The reverse: it adds each row's gradient to those of the rows that it was made from. For a row before `weightsEnd`
 * that lies `weightShift` further on, and for any other `otherShift`.
 */
export function spreadRows(
  forOut: usize,
  rows: usize,
  width: usize,
  plan: usize,
  weightsEnd: usize,
  weightShift: usize,
  otherShift: usize,
): void {
  for (; rows > 0; rows--, forOut += width, plan += 3) {
    const list = readWord(plan);
    const end = readWord(plan + 1);
    const base = readWord(plan + 2);
    let at: usize = 0;
    for (; at + BLOCK <= width; at += BLOCK)
      spreadBlock(forOut + at, bytesOf(list), bytesOf(end), base + at, weightsEnd, weightShift, otherShift);
    for (; at < width; at += LANES) {
      const slope = read(forOut + at);
      for (let entry = list; entry < end; entry++) {
        const row = gradientOf(base + at + readWord(entry), weightsEnd, weightShift, otherShift);
        v128.store(row, add(slope, v128.load(row)));
      }
    }
  }
}
