// The board network's weights. Saved networks depend on these exact shapes and on how board-sums.ts indexes them.
import type { PlaneOptions } from "../../../encoders/planes.js";
import type { Value } from "../../engine/tape.js";

export interface BoardShape extends PlaneOptions {
  /** The numbers in a row of a table, and in the hidden layer. Both are multiples of 4. */
  readonly width: number;
  readonly hidden: number;
  /** The hook's planes, left out if there are none. */
  readonly extraPlanes?: number;
}

/** Own pawn to king, and then the opponent's. */
export const KINDS = 12;
/** Pawn to king. The role after them stands for a square on which the planes show no piece. */
export const ROLES = 6;
/** Ranks and files from -7 to 7. */
export const OFFSETS = 15 * 15;
/** The offsets when left and right count as one. */
export const FOLDED_OFFSETS = 15 * 8;
/** The rows of one 15×15 filter over the piece planes. */
export const FILTER_ROWS = KINDS * FOLDED_OFFSETS;
/** The sums that stand side by side in each layer's input: for the own king, the other king and the whole board. */
export const STREAMS = 3;

/** Where each kind of fact about the whole position begins. Dice take three rows for each face. */
export const FACTS = { always: 0, mirrored: 1, repeated: 2, castling: 3, clock: 7, dice: 23, count: 41 };
/** Where each kind of fact about one move begins. Each role has such a set. */
export const MOVE_FACTS = { step: 0, from: 225, to: 289, dice: 353, victim: 371, promotion: 378, count: 382 };

/** An output is the sum of four numbers. */
export const OUTPUT_LANES = 4;

const SUMMED = 0.08;
const LAST = 0.02;

export type TableName =
  | "around"
  | "aroundByRole"
  | "move"
  | "nearKing"
  | "moveNearKing"
  | "pieces"
  | "facts"
  | "moveBias"
  | "moveWeights"
  | "contextWeights"
  | "logitWeights"
  | "valueBias"
  | "valueWeights"
  | "bestMoveWeights"
  | "outcomeWeights";

/** Only a network with extra planes has these. */
type ExtraTableName = "extraOfPosition" | "extraOfMove";

/** `aroundFolded` has, for each role, its own filters plus those that all roles share. */
export type Tables = Record<TableName | "aroundFolded", Value> & Partial<Record<ExtraTableName, Value>>;

/** Each weight's rows, its columns, and the bound of its first values. */
export function describeTables({
  width,
  hidden,
  history,
  extraPlanes = 0,
}: BoardShape): Record<TableName, [number, number, number]> {
  const dense = (inputs: number): number => Math.sqrt(3 / inputs);
  return {
    around: [2 * FILTER_ROWS, width, SUMMED],
    aroundByRole: [ROLES * 2 * FILTER_ROWS, width, 0],
    move: [(ROLES + 1) * MOVE_FACTS.count, width, SUMMED],
    nearKing: [2 * KINDS * OFFSETS, width, SUMMED],
    moveNearKing: [2 * 3 * ROLES * OFFSETS, width, SUMMED],
    pieces: [KINDS * (1 + 64 * history), width, SUMMED],
    facts: [STREAMS * FACTS.count, width, SUMMED],
    moveBias: [ROLES + 1, hidden, 0],
    moveWeights: [STREAMS * width, hidden, dense(2 * width)],
    contextWeights: [STREAMS * width, hidden, dense(6 * width)],
    logitWeights: [hidden, OUTPUT_LANES, LAST],
    valueBias: [1, hidden, 0],
    valueWeights: [STREAMS * width, hidden, dense(2 * width)],
    bestMoveWeights: [hidden, hidden, dense(2 * width)],
    outcomeWeights: [hidden, OUTPUT_LANES, LAST],
    ...(extraPlanes > 0 && {
      extraOfPosition: [64 * extraPlanes, STREAMS * width, SUMMED],
      extraOfMove: [2 * extraPlanes, STREAMS * width, SUMMED],
    }),
  };
}
