// What the pairs network and its kernels agree on. A piece on a square is `piece << 6 | square`, as the side that is about
// to roll sees it: its own pieces have colour 0, and its pawns move up.

/** The sums that each piece has for the board, and as many again for its mirror image. */
export const WIDTH = 16;
/** Each side's king, and its other pieces. */
export const GROUPS = 4;

/** For each piece on each square, a constant table has these addresses. Each of the first three has its mirror's after it. */
export enum Place {
  /** This piece's row for another lies at its `Seer` plus the other's `Seen`. */
  Seer = 0,
  Seen = 2,
  SquareRow = 4,
  Group = 6,
  Size = 8,
}

/** A piece's facts are bits: by role, whether an enemy can take it in one move, two or three, and whether a friend guards it. */
export const FACT_COUNT = 24;

/** In floats: one board with its pieces' sums, and the room that the walk needs. */
export const BOARD_SIZE = 64 + 32 * WIDTH;
export const WALK_ROOM = 7 * BOARD_SIZE;
