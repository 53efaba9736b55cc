import { WHITE } from "../../../core/types.js";

// What the NNUE network reads. A piece on its square has the code `piece << 6 | square`. Each side has a view, in which it plays
// White and its king is on the files a to d, so that the network need learn no position twice.

/** Six roles in two colours. */
export const KINDS = 12;
/** The output has weights of its own for each range of four in the number of pieces. */
export const BUCKETS = 8;

/** What turns a code into the one that this colour's view shows, by exclusive or. */
export function viewMask(color: number, king: number): number {
  return (color === WHITE ? 0 : (8 << 6) | 56) | ((king & 4) === 0 ? 0 : 7);
}

/** The table has a row for each kind of piece on each square, square by square. */
export function rowOfCode(code: number): number {
  return KINDS * (code & 63) + (code >> 6) - 2 * (code >> 9);
}

export function bucketOf(pieces: number): number {
  return Math.max(0, Math.min(BUCKETS - 1, (pieces - 1) >> 2));
}

/** A row of the output has a weight for each sum of both views, then the bias, and is padded to whole vectors. */
export function outputColumns(width: number): number {
  return 2 * width + 4;
}
