import { countSquares } from "./bits.js";
import type { Position } from "./position.js";
import { KING, moveFrom, moveTo, moveUnderpromotion, PAWN, QUEEN } from "./types.js";

/** In pawns, by role. The king and an empty square count nothing. */
export const PIECE_VALUES = Int8Array.of(1, 3, 3, 5, 9, 0, 0);

/** How far `color` is ahead, in pawns. */
export function materialLead(position: Position, color: number): number {
  let lead = 0;
  for (let role = PAWN; role < KING; role++) {
    const own = countSquares(position.lo(color, role), position.hi(color, role));
    lead += PIECE_VALUES[role] * (own - countSquares(position.lo(color ^ 1, role), position.hi(color ^ 1, role)));
  }
  return lead;
}

/** What a move wins at once, by capture or promotion. En passant is not seen. Ask before making it. */
export function moveGain(position: Position, move: number): number {
  const promotion = position.isPromotion(move) ? PIECE_VALUES[moveUnderpromotion(move) || QUEEN] - 1 : 0;
  return PIECE_VALUES[position.roleAt(moveTo(move))] + promotion;
}

/** As `moveGain` for standard chess, with en passant, so that it is 0 just for the quiet moves. */
export function gainOf(position: Position, move: number): number {
  const to = moveTo(move);
  const taken = PIECE_VALUES[position.roleAt(to)];
  if (position.roleAt(moveFrom(move)) !== PAWN) return taken;
  if (to < 8 || to >= 56) return taken + PIECE_VALUES[moveUnderpromotion(move) || QUEEN] - 1;
  // A pawn that changes its file onto an empty square takes en passant.
  return taken === 0 && ((moveFrom(move) ^ to) & 7) !== 0 ? 1 : taken;
}
