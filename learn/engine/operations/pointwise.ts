// Operations that take each number on its own.
import { NONE } from "../heap.js";
import { Activation } from "../kernels/codes.js";
import type { Tape, Value } from "../tape.js";

/** An activation function and its two settings. */
export type ActivationSpec = readonly [kind: Activation, a?: number, b?: number];

/** The activations whose derivative follows from their output alone, so that their input may be overwritten. */
const IN_PLACE_SAFE = new Set([Activation.Relu, Activation.Elu, Activation.Sigmoid, Activation.Tanh]);

/** `inPlace` says that nothing else reads `x`, not even to take a gradient, so that it may be overwritten. */
export function activate(tape: Tape, x: Value, [kind, a = 0, b = 0]: ActivationSpec, inPlace = false): Value {
  const out = inPlace && IN_PLACE_SAFE.has(kind) ? x : tape.result(x.length, x);
  tape.kernels.applyActivation(kind, x.at, out.at, x.length, a, b, NONE, NONE);
  return tape.differentiate(out, (forOut) =>
    tape.kernels.applyActivation(kind, x.at, out.at, x.length, a, b, tape.gradientOf(x), forOut),
  );
}

/** Each row of `y` serves an equal share of the rows of `x`. */
function forEachShare(
  x: Value,
  y: Value,
  width: number,
  visit: (inX: number, inY: number, rows: number) => void,
): void {
  const rows = x.length / y.length;
  for (let at = 0; at < y.length; at += width) visit(at * rows, at, rows);
}

/** `x + factor * y`. If `y` is shorter, each of its rows of `width` is repeated for an equal share of `x`. */
export function add(tape: Tape, x: Value, y: Value, width = y.length, factor = 1): Value {
  const { kernels } = tape;
  const out = tape.result(x.length, x, y);
  forEachShare(x, y, width, (inX, inY, rows) =>
    kernels.addRows(out.at + inX, width, x.at + inX, width, rows, width, y.at + inY, 0, factor),
  );
  return tape.differentiate(out, (forOut) => {
    addUpShares(tape, out, y, width, forOut, factor);
    tape.handOn(forOut, x);
  });
}

function addUpShares(tape: Tape, out: Value, y: Value, width: number, forOut: number, factor: number): void {
  const sums = tape.gradientOf(y);
  if (!sums) return;
  forEachShare(out, y, width, (inX, inY, rows) =>
    tape.kernels.addRows(sums + inY, 0, sums + inY, 0, rows, width, forOut + inX, width, factor),
  );
}

/** `x * y + shift`, where the last two are alike, and are repeated as in `add`. */
export function multiply(tape: Tape, x: Value, y: Value, width = y.length, shift?: Value): Value {
  const { kernels } = tape;
  const out = tape.result(x.length, x, y, shift);
  forEachShare(x, y, width, (inX, inY, rows) =>
    kernels.multiplyRows(
      out.at + inX,
      width,
      shift ? shift.at + inY : NONE,
      0,
      rows,
      width,
      x.at + inX,
      width,
      y.at + inY,
      0,
    ),
  );
  return tape.differentiate(out, (forOut) => {
    if (shift) addUpShares(tape, out, shift, width, forOut, 1);
    const forY = tape.gradientOf(y);
    forEachShare(x, y, width, (inX, inY, rows) => {
      const slopes = forOut + inX;
      if (forY) kernels.multiplyRows(forY + inY, 0, forY + inY, 0, rows, width, slopes, width, x.at + inX, width);
      kernels.multiplyRows(slopes, width, NONE, 0, rows, width, slopes, width, y.at + inY, 0);
    });
    tape.handOn(forOut, x);
  });
}

/** Dropout's factors. */
export function drawKept(tape: Tape, length: number, rate: number, seed: number): Value {
  const out = tape.result(length);
  tape.kernels.drawKept(out.at, length, rate, seed);
  return out;
}
