// What the pairs network and its kernels agree on. A piece on a square is `piece << 6 | square`, as the side that is about
// to roll sees it: its own pieces have colour 0, and its pawns move up.

/** The sums that each piece has for the board, and as many again for its mirror image. */
export const WIDTH = 16;
/** Each side's king, and its other pieces. */
export const GROUPS = 4;

/** For each piece on each square, a table has these addresses. */
export enum Place {
  /** This piece's row for another lies at its `Seer` plus the other's `Seen`. */
  Seer,
  Seen,
  SquareRow,
  Group,
  Size,
}

/** A piece's facts are bits: by role, whether an enemy can take it in one move, two or three, and whether a friend guards it. */
export const FACT_COUNT = 24;

/** In floats: one board of the walk, with its pieces' sums at half a float each, and the room for all boards. */
export const BOARD_SIZE = 64 + 16 * WIDTH;
export const WALK_ROOM = 7 * BOARD_SIZE + 2 * WIDTH;
