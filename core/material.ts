import { countSquares } from "./bits.js";
import type { Position } from "./position.js";
import { KING, moveTo, moveUnderpromotion, PAWN, QUEEN } from "./types.js";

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
