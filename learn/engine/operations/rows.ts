// Operations that move, join and pool rows.
import { NONE } from "../heap.js";
import type { Tape, Value } from "../tape.js";

/**
 * The rows that `table` names, with zeros for -1. With a `sampleSize`, `x` is cut into samples of that many floats, and
 * the table is used on each.
 */
export function gather(tape: Tape, x: Value, table: Value, width: number, sampleSize?: number): Value {
  const samples = sampleSize ? x.length / sampleSize : 1;
  const size = table.length * width;
  const out = tape.result(samples * size, x);
  const move = (kernel: "gatherRows" | "scatterRows", allGather: number, source: number): void => {
    for (let nth = 0; nth < samples; nth++)
      tape.kernels[kernel](allGather + nth * size, table.at, table.length, width, source + nth * (sampleSize ?? 0));
  };
  move("gatherRows", out.at, x.at);
  return tape.differentiate(out, (forOut) => move("scatterRows", forOut, tape.gradientOf(x)));
}

/** Side by side: each part has rows of its own width. */
export function concatenate(tape: Tape, parts: Value[], widths: number[]): Value {
  const { kernels } = tape;
  const rows = parts[0].length / widths[0];
  const width = widths.reduce((sum, one) => sum + one);
  const out = tape.result(rows * width, ...parts);
  let first = 0;
  parts.forEach((part, nth) => {
    const offset = first;
    const own = widths[nth];
    first += own;
    kernels.addRows(out.at + offset, width, NONE, 0, rows, own, part.at, own, 1);
    tape.differentiate(out, (forOut) => {
      const sums = tape.gradientOf(part);
      if (sums) kernels.addRows(sums, own, sums, own, rows, own, forOut + offset, width, 1);
    });
  });
  return out;
}

/** `count` columns, from `first` on. */
export function slice(tape: Tape, x: Value, width: number, first: number, count: number): Value {
  const rows = x.length / width;
  const out = tape.result(rows * count, x);
  tape.kernels.addRows(out.at, count, NONE, 0, rows, count, x.at + first, width, 1);
  return tape.differentiate(out, (forOut) => {
    const sums = tape.gradientOf(x) + first;
    tape.kernels.addRows(sums, width, sums, width, rows, count, forOut, count, 1);
  });
}

/** A row for each group of `rows` rows: their sum, times `factor`. */
export function sumOfGroups(tape: Tape, x: Value, rows: number, width: number, factor = 1): Value {
  const { kernels } = tape;
  const out = tape.result(x.length / rows, x);
  kernels.clear(out.at, out.length);
  for (let at = 0; at < out.length; at += width)
    kernels.addRows(out.at + at, 0, out.at + at, 0, rows, width, x.at + at * rows, width, factor);
  return tape.differentiate(out, (forOut) => {
    for (let at = 0, sums = tape.gradientOf(x); at < out.length; at += width, sums += rows * width)
      kernels.addRows(sums, width, sums, width, rows, width, forOut + at, 0, factor);
  });
}

/**
 * A row for each group of rows: the largest in each column. `groups` is the size of each, or lists where each begins and
 * the last ends. Rows that tie share the gradient, or else the first takes it.
 */
export function maxOfGroups(
  tape: Tape,
  x: Value,
  groups: number | ArrayLike<number>,
  width: number,
  shares = false,
): Value {
  const { kernels } = tape;
  const isEven = typeof groups === "number";
  const out = tape.result(isEven ? x.length / groups : (groups.length - 1) * width, x);
  const forEachGroup = (visit: (inOut: number, rows: number, inX: number) => void): void => {
    for (let nth = 0; nth * width < out.length; nth++) {
      const first = isEven ? nth * groups : groups[nth];
      visit(nth * width, isEven ? groups : groups[nth + 1] - first, first * width);
    }
  };
  forEachGroup((inOut, rows, inX) => kernels.maxOfRows(out.at + inOut, rows, width, x.at + inX));
  return tape.differentiate(out, (forOut) => {
    const forX = tape.gradientOf(x);
    forEachGroup((inOut, rows, inX) =>
      kernels.addMaxGradient(out.at + inOut, rows, width, x.at + inX, forOut + inOut, forX + inX, shares),
    );
  });
}
