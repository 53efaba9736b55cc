// A 3 × 3 convolution of 8 × 8 boards, with a quarter of the multiplications. Four tiles cover a board. A tile and the
// filters are each turned into 36 points, which makes the convolution one matrix product for each point.
import { NONE, wholeLines } from "../heap.js";
import { Transform } from "../kernels/codes.js";
import type { Derived, Layout } from "../layout.js";
import type { Tape, Value } from "../tape.js";
import { addBiasGradient } from "./products.js";

const POINTS = 36;
const TILES = 4;

/** The boards that are done at once: few enough for their points to stay in the cache between the transforms and the products. */
const BOARDS_AT_ONCE = 8;

/** From three taps to six points. */
const ALONG_LINE = [
  [1 / 4, 0, 0],
  [-1 / 6, -1 / 6, -1 / 6],
  [-1 / 6, 1 / 6, -1 / 6],
  [1 / 24, 1 / 12, 1 / 6],
  [1 / 24, -1 / 12, 1 / 6],
  [0, 0, 1],
];
const TO_POINTS = ALONG_LINE.flatMap((down) =>
  ALONG_LINE.map((across) => down.flatMap((a) => across.map((b) => a * b))),
);

/** For a kernel of `[3, 3, channels, filters]`. */
export function winogradFilters(layout: Layout, kernel: Value, filters: number): Derived {
  return layout.derive([[TO_POINTS, kernel]], filters);
}

/** A line more than it needs, so that the points of one tile don't compete for one set of the cache. */
function pointStep(boards: number, channels: number): number {
  return wholeLines(TILES * Math.min(boards, BOARDS_AT_ONCE) * channels + 1);
}

export function winograd(
  tape: Tape,
  x: Value,
  { value: weights, columns: size, turned }: Derived,
  filters: number,
  bias?: Value,
): Value {
  const { kernels } = tape;
  const channels = size / filters;
  const boards = x.length / (64 * channels);
  const out = tape.result(64 * boards * filters, x, weights, bias);
  const inStep = pointStep(boards, channels);
  const outStep = pointStep(boards, filters);
  // The filters' gradient needs the input's points again. The rest is only passed through.
  const keeps = tape.needsGradient(weights);
  const kept = keeps ? tape.allocate(Math.ceil(boards / BOARDS_AT_ONCE) * POINTS * inStep) : NONE;
  const spareRoom = POINTS * (inStep + outStep) + 96 * Math.max(channels, filters);
  const forEachGroup = (visit: (first: number, count: number, inPoints: number, spare: number) => void): void => {
    const spare = tape.scratch(spareRoom);
    for (let first = 0; first < boards; first += BOARDS_AT_ONCE) {
      const inPoints = keeps ? kept + (first / BOARDS_AT_ONCE) * POINTS * inStep : spare;
      visit(first, Math.min(BOARDS_AT_ONCE, boards - first), inPoints, spare);
    }
  };

  forEachGroup((first, count, inPoints, spare) => {
    const outPoints = spare + POINTS * inStep;
    const halfway = spare + POINTS * (inStep + outStep);
    kernels.transformBoards(
      Transform.Input,
      x.at + 64 * first * channels,
      inPoints,
      inStep,
      count,
      channels,
      halfway,
      NONE,
    );
    for (let point = 0; point < POINTS; point++) {
      const from = inPoints + point * inStep;
      const to = outPoints + point * outStep;
      kernels.product(
        to,
        filters,
        NONE,
        0,
        TILES * count,
        filters,
        channels,
        from,
        channels,
        1,
        weights.at + point * size,
        filters,
      );
    }
    kernels.transformBoards(
      Transform.Output,
      out.at + 64 * first * filters,
      outPoints,
      outStep,
      count,
      filters,
      halfway,
      bias?.at ?? NONE,
    );
  });

  return tape.differentiate(out, (forOut) => {
    const forX = tape.gradientOf(x);
    const forWeights = tape.gradientOf(weights);
    addBiasGradient(tape, bias, forOut, out.length);
    forEachGroup((first, count, inPoints, spare) => {
      const outPoints = spare + POINTS * inStep;
      const halfway = spare + POINTS * (inStep + outStep);
      const tiles = TILES * count;
      kernels.transformBoards(
        Transform.OutputGradient,
        forOut + 64 * first * filters,
        outPoints,
        outStep,
        count,
        filters,
        halfway,
        NONE,
      );
      for (let point = 0; point < POINTS; point++) {
        const slopes = outPoints + point * outStep;
        const sums = forWeights + point * size;
        if (keeps)
          kernels.product(
            sums,
            filters,
            sums,
            filters,
            channels,
            filters,
            tiles,
            inPoints + point * inStep,
            1,
            channels,
            slopes,
            filters,
          );
        if (forX && turned)
          kernels.product(
            spare + point * inStep,
            channels,
            NONE,
            0,
            tiles,
            channels,
            filters,
            slopes,
            filters,
            1,
            turned.value.at + point * size,
            channels,
          );
      }
      if (forX)
        kernels.transformBoards(
          Transform.InputGradient,
          forX + 64 * first * channels,
          spare,
          inStep,
          count,
          channels,
          halfway,
          NONE,
        );
    });
  });
}
