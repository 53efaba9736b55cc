// A first layer, on planes that hold only 0 and 1. A plane that is all ones adds the same whatever the position, and
// the others are nearly empty, so a few dozen rows of weights are added up in place of a whole product.
import { NONE } from "../heap.js";
import type { Layout } from "../layout.js";
import type { Tape, Value } from "../tape.js";
import { addBiasGradient } from "./products.js";
import { gather } from "./rows.js";

const CELLS = 64;

/** Four bytes count as one of its floats. */
export function fromBytes(tape: Tape, bytes: Uint8Array): Value {
  const value = tape.result(bytes.length / 4);
  tape.heap.bytes.set(bytes, 4 * value.at);
  return value;
}

export function toFloats(tape: Tape, bytes: Value): Value {
  const out = tape.result(4 * bytes.length);
  tape.kernels.bytesToFloats(out.at, bytes.at, out.length);
  return out;
}

export class PlanesLayer {
  /** For each kind of window, by which of its taps are on the board: what each plane of ones adds. */
  private readonly sums: Value;
  private readonly kinds: Value;
  private readonly reach: Value;
  private readonly filters: number;

  /** For each place in the output, `windows` has the cell under each tap of the kernel, or -1. */
  constructor(
    layout: Layout,
    windows: number[][],
    private readonly channels: number,
    private readonly kernel: Value,
    private readonly bias?: Value,
  ) {
    const filters = (this.filters = kernel.length / windows[0].length / channels);
    const patterns = windows.map((cells) => cells.map((cell) => +(cell >= 0)).join(""));
    const distinct = [...new Set(patterns)];
    this.sums = layout.derive([[distinct.map((pattern) => Array.from(pattern, Number)), kernel]]).value;
    this.kinds = layout.constant(Int32Array.from(patterns, (pattern) => distinct.indexOf(pattern)));
    const pairs = Array.from({ length: CELLS }, (): number[] => []);
    windows.forEach((cells, place) =>
      cells.forEach((cell, tap) => pairs[cell]?.push(place * filters, tap * channels * filters)),
    );
    const starts = pairs.reduce((list, { length }, cell) => [...list, list[cell] + length], [CELLS + 1]);
    this.reach = layout.constant(Int32Array.from([...starts, ...pairs.flat()]));
  }

  apply(tape: Tape, bytes: Value): Value {
    const { kernels } = tape;
    const { channels, filters, kernel, bias, sums, reach } = this;
    const boards = (4 * bytes.length) / (CELLS * channels);
    const full = tape.allocate(boards * channels);
    const marks = tape.allocate(3 * CELLS * boards * channels);
    const end = kernels.listMarks(bytes.at, boards, channels, full, marks);

    const width = sums.length / channels;
    const byKind = tape.result(boards * width, kernel, bias);
    for (let at = 0; at < width; at += filters)
      kernels.product(
        byKind.at + at,
        width,
        bias?.at ?? NONE,
        0,
        boards,
        filters,
        channels,
        full,
        channels,
        1,
        sums.at + at * channels,
        filters,
      );
    tape.differentiate(byKind, (forOut) => {
      addBiasGradient(tape, bias, forOut, byKind.length);
      for (let at = 0, to = tape.gradientOf(sums); to && at < width; at += filters, to += channels * filters)
        kernels.product(to, filters, to, filters, channels, filters, boards, full, 1, channels, forOut + at, width);
    });

    const out = gather(tape, byKind, this.kinds, filters, width);
    const step = this.kinds.length * filters;
    kernels.addMarks(out.at, step, filters, kernel.at, marks, end, reach.at, false);
    return tape.differentiate(out, (forOut) => {
      if (kernel.needsGradient)
        kernels.addMarks(forOut, step, filters, tape.gradientOf(kernel), marks, end, reach.at, true);
    });
  }
}
