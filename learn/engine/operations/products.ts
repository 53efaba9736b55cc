import { NONE, wholeLines } from "../heap.js";
import type { Tape, Value } from "../tape.js";
import { gather } from "./rows.js";

/** After ReLU most numbers are zeros, and so are most of their gradients. Skipping those pays below this share of others. */
const MOST_DENSITY = 0.45;
const DENSITY_SAMPLE = 512;

/** Whether to skip the zeros of so many floats, in a product of this width. Both ways give the same sums. */
function isSparse({ kernels }: Tape, at: number, length: number, columns: number): boolean {
  const sample = Math.min(length, DENSITY_SAMPLE);
  return columns >= 32 && columns % 16 === 0 && kernels.countNonZeros(at, sample) < MOST_DENSITY * sample;
}

/**
 * `a × b + addend`, for a `b` of `terms` rows by `columns`. If `b` holds several matrices, each takes an equal share of
 * the rows of `a`. The addend is one row, such as a bias, or has the result's size.
 */
export function product(tape: Tape, a: Value, b: Value, terms: number, columns: number, addend?: Value): Value {
  const { kernels } = tape;
  const out = tape.result((a.length / terms) * columns, a, b, addend);
  const size = terms * columns;
  const rows = a.length / terms / (b.length / size);
  const addendStep = addend?.length === out.length ? columns : 0;
  const forEachMatrix = (visit: (inA: number, inB: number, inOut: number) => void): void => {
    for (let nth = 0; nth * size < b.length; nth++) visit(nth * rows * terms, nth * size, nth * rows * columns);
  };
  const listRoom = wholeLines(2 * Math.max(rows, terms, columns));
  const turnedRoom = Math.max(size, rows * terms);
  const multiply = (
    to: number,
    start: number,
    step: number,
    [height, width, depth]: number[],
    left: number,
    right: number,
  ): void =>
    isSparse(tape, left, height * depth, width)
      ? kernels.sparseProduct(to, start, step, height, width, depth, left, right, tape.scratch(listRoom))
      : kernels.product(to, width, start, step, height, width, depth, left, depth, 1, right, width);
  forEachMatrix((inA, inB, inOut) => {
    const start = addend ? addend.at + (addendStep && inOut) : NONE;
    multiply(out.at + inOut, start, addendStep, [rows, columns, terms], a.at + inA, b.at + inB);
  });
  return tape.differentiate(out, (forOut) => {
    const forA = tape.gradientOf(a);
    const forB = tape.gradientOf(b);
    const turned = tape.scratch(listRoom + turnedRoom) + listRoom;
    forEachMatrix((inA, inB, inOut) => {
      const toA = forA + inA;
      const toB = forB + inB;
      const slopes = forOut + inOut;
      if (forB && isSparse(tape, a.at + inA, rows * terms, columns)) {
        kernels.transpose(turned, a.at + inA, rows, terms);
        multiply(toB, toB, columns, [terms, columns, rows], turned, slopes);
      } else if (forB) {
        kernels.product(toB, columns, toB, columns, terms, columns, rows, a.at + inA, 1, terms, slopes, columns);
      }
      if (!forA) return;
      kernels.transpose(turned, b.at + inB, terms, columns);
      multiply(toA, toA, terms, [rows, terms, columns], slopes, turned);
    });
    if (addend && addendStep) tape.handOn(forOut, addend);
    else addBiasGradient(tape, addend, forOut, out.length);
  });
}

/** For a bias that was added to each row of a result of this length. */
export function addBiasGradient(tape: Tape, bias: Value | undefined, forOut: number, length: number): void {
  const sums = tape.gradientOf(bias);
  if (bias && sums) tape.kernels.addRows(sums, 0, sums, 0, length / bias.length, bias.length, forOut, bias.length, 1);
}

/** Only some numbers of `a × b + bias`: those with these indices. */
export function pickedProduct(
  tape: Tape,
  a: Value,
  b: Value,
  columns: number,
  places: Int32Array,
  bias?: Value,
): Value {
  const { kernels } = tape;
  const count = places.length;
  const terms = b.length / columns;
  const start = bias ? gather(tape, bias, tape.fromWords(places.map((at) => at % columns)), 1) : tape.zeros(count);
  const out = tape.result(count, a, b, start);
  const { at } = tape.fromWords(places);
  kernels.copy(out.at, start.at, count);
  kernels.addPicked(out.at, at, count, columns, terms, a.at, b.at);
  return tape.differentiate(out, (forOut) => {
    kernels.addPickedGradients(forOut, at, count, columns, terms, a.at, b.at, tape.gradientOf(a), tape.gradientOf(b));
    tape.handOn(forOut, start);
  });
}

/** Transposes each matrix of `rows` by `columns`. */
export function transpose(tape: Tape, x: Value, rows: number, columns: number): Value {
  const turn = (to: number, from: number, height: number, width: number): number => {
    for (let at = 0; at < x.length; at += rows * columns) tape.kernels.transpose(to + at, from + at, height, width);
    return to;
  };
  const out = tape.result(x.length, x);
  turn(out.at, x.at, rows, columns);
  return tape.differentiate(out, (forOut) => tape.handOn(turn(tape.allocate(x.length), forOut, columns, rows), x));
}
