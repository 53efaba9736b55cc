import { NONE } from "../heap.js";
import type { Layout } from "../layout.js";
import { type Tape, type Value, WAIT } from "../tape.js";

/** The softmax of each row, or its log. */
export function softmax(tape: Tape, x: Value, width: number, givesLogs = false): Value {
  const out = tape.result(x.length, x);
  const rows = x.length / width;
  tape.kernels.softmaxRows(out.at, rows, width, x.at, givesLogs);
  return tape.differentiate(out, (forOut) =>
    tape.kernels.addSoftmaxGradient(out.at, rows, width, forOut, tape.gradientOf(x), givesLogs),
  );
}

/** Gives each row a mean of 0 and a variance of 1. */
export function standardise(tape: Tape, x: Value, width: number, epsilon: number): Value {
  const out = tape.result(x.length, x);
  const rows = x.length / width;
  const scales = tape.allocate(rows);
  tape.kernels.standardiseRows(out.at, rows, width, x.at, epsilon, scales);
  return tape.differentiate(out, (forOut) =>
    tape.kernels.addStandardiseGradient(out.at, rows, width, scales, forOut, tape.gradientOf(x)),
  );
}

/** The mean row of a batch whose parts may be on several threads. All must `offer` before any may `take`. */
export class MeanOverParts {
  /** For each part: the sum of its rows and their count, and then the gradient for its copy of the mean. */
  private readonly slots: number[];

  constructor(
    layout: Layout,
    parts: number,
    private readonly width: number,
  ) {
    this.slots = Array.from({ length: parts }, () => layout.reserve(2 * width + 1).at);
  }

  offer(tape: Tape, part: number, x: Value): void {
    const { width } = this;
    const slot = this.slots[part];
    tape.kernels.clear(slot, width);
    tape.kernels.addRows(slot, 0, slot, 0, x.length / width, width, x.at, width, 1);
    tape.heap.floats[slot + width] = x.length / width;
  }

  take(tape: Tape, part: number, x: Value): Value {
    const { width, slots } = this;
    const { kernels } = tape;
    const share = 1 / slots.reduce((rows, slot) => rows + tape.heap.floats[slot + width], 0);
    const addUp = (out: number, offset: number): number => {
      slots.forEach((slot, nth) => kernels.addRows(out, 0, nth > 0 ? out : NONE, 0, 1, width, slot + offset, 0, share));
      return out;
    };
    const mean = tape.result(width, x);
    addUp(mean.at, 0);
    if (!mean.needsGradient) return mean;
    // Backwards, these three run from the last to the first.
    tape.record(() => {
      const sums = tape.gradientOf(x);
      const slopes = addUp(tape.allocate(width), width + 1);
      kernels.addRows(sums, width, sums, width, x.length / width, width, slopes, 0, 1);
    });
    tape.record(WAIT);
    tape.record(() => kernels.copy(slots[part] + width + 1, tape.gradientOf(mean), width));
    return mean;
  }
}
