import { KING } from "../../../core/types.js";
import type { TableShapes } from "../engine-layer.js";
import { FACT_COUNT, GROUPS, Place, WIDTH } from "./kernels/codes.js";
import { WHOLE } from "./seen-pieces.js";

export interface PairsShape {
  /** The second layer's sums for each piece. */
  width: number;
  hidden: number;
  extraPlanes: number;
}

const KINDS = 12;
/** One piece lies from 7 files and ranks before another to 7 after it. */
const SPAN = 15;
const OFFSETS = SPAN * SPAN;
export const GUESS_UNITS = 16;

export function describeTables({ width, hidden, extraPlanes }: PairsShape): TableShapes {
  const dense = (inputs: number): number => Math.sqrt(3 / inputs);
  return {
    pairs: [KINDS * KINDS * OFFSETS, WIDTH, 0.02],
    squares: [KINDS * 64, WIDTH, 0.1],
    guessWeights: [GROUPS * WIDTH, GUESS_UNITS, dense(GROUPS * WIDTH)],
    guessBias: [1, GUESS_UNITS, 0],
    guessOutcome: [GUESS_UNITS, 1, 0.1],
    pieceWeights: [WIDTH, width, dense(WIDTH)],
    facts: [KINDS * (1 + FACT_COUNT), width, 0.1],
    sumWeights: [GROUPS * WIDTH, hidden, dense(4 * GROUPS * WIDTH)],
    factWeights: [GROUPS * width, hidden, dense(2 * GROUPS * width)],
    wholeWeights: [WHOLE.size, hidden, dense(WHOLE.size)],
    bias: [1, hidden, 0],
    outcome: [hidden, 1, 0.02],
    ...(extraPlanes > 0 && { extraWeights: [64 * extraPlanes, hidden, dense(64 * extraPlanes)] }),
  };
}

/** The roller's P N B R Q K, and then the other side's. */
export function kindOf(piece: number): number {
  return 6 * (piece >> 9) + ((piece >> 6) & 7);
}

/** The addresses of `Place`, for tables that lie at `pairs` and `squares`, and whose rows take so many floats. */
export function placeTable(pairs: number, squares: number, row: number): Int32Array {
  const places = new Int32Array(1024 * Place.Size);
  for (let piece = 0, at = 0; piece < 1024; piece++, at += Place.Size) {
    const kind = kindOf(piece);
    const square = piece & 63;
    const spot = SPAN * (square >> 3) + (square & 7);
    places[at + Place.Seer] = pairs + row * (kind * KINDS * OFFSETS + (OFFSETS >> 1) - spot);
    places[at + Place.Seen] = row * (kind * OFFSETS + spot);
    places[at + Place.SquareRow] = squares + row * (64 * kind + square);
    places[at + Place.Group] = row * (2 * (piece >> 9) + +(kind % 6 !== KING));
  }
  return places;
}
