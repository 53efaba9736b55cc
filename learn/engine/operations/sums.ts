// For networks that mostly add up rows of tables.
import type { Tape, Value } from "../tape.js";

/** Says which rows each row of a sum is made from. */
export class Plan {
  rows = 0;
  readonly at: number;

  constructor(
    private readonly tape: Tape,
    mostRows: number,
  ) {
    this.at = tape.allocate(3 * mostRows);
  }

  /** Adds a row: the sum of those at `base` plus each of the words from `start` up to `end`. Returns its number. */
  add(start: number, end: number, base = 0): number {
    const { words } = this.tape.heap;
    const at = this.at + 3 * this.rows;
    words[at] = start;
    words[at + 1] = end;
    words[at + 2] = base;
    return this.rows++;
  }
}

/** Fills the first rows of `out`. They are made from weights, and from the rows of `other`. The width is a multiple of 4. */
export function sumRows(tape: Tape, out: Value, width: number, { at, rows }: Plan, other?: Value): Value {
  tape.kernels.sumRows(out.at, rows, width, at);
  return tape.differentiate(out, (forOut) => {
    const otherShift = other ? tape.gradientOf(other) - other.at : 0;
    tape.kernels.spreadRows(forOut, rows, width, at, tape.weightsEnd, tape.weightShift, otherShift);
  });
}
