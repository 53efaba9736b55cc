// The first moves that can play a part in taking the king: those of pawns that come near it, and those that clear another
// piece's way. A turn that wastes its first move wins without it too.
import {
  attacked,
  BETWEEN,
  BISHOP_RAYS,
  KING_STEPS,
  KNIGHT_STEPS,
  PAWN_ATTACKS,
  pieceAttacks,
  ROOK_RAYS,
  STEPS,
} from "./attacks.js";
import { countSquares, forwardHi, forwardLo, hasSquare, highestSquare, sideways, squareHi, squareLo } from "./bits.js";
import { die } from "./dice.js";
import type { Position } from "./position.js";
import { ALL, BISHOP, KING, KNIGHT, PAWN, QUEEN, ROOK, WHITE } from "./types.js";

const RANK_2 = 0x0000ff00;
const RANK_7 = 0x00ff0000;
const RANKS_1_AND_2 = 0x0000ffff;

export interface Attempts {
  /** Whether a win with these dice would be news. */
  isOpen(dice: number): boolean;
  /** Tries the moves from some squares to others. A win after one needs the `later` dice at least. */
  tryFirst(position: Position, fromLo: number, fromHi: number, toLo: number, toHi: number, later: number): void;
}

/** For a slider on one of the king's lines: the pieces between them must go. */
function clearLine(position: Position, king: number, slider: number, attempts: Attempts): void {
  const taker = die(position.roleAt(slider));
  const gap = (king << 7) | (slider << 1);
  const lo = BETWEEN[gap] & position.occupiedLo();
  const hi = BETWEEN[gap | 1] & position.occupiedHi();
  const count = countSquares(lo, hi);
  if (count === 0 || count > 2) return;
  attempts.tryFirst(position, lo, hi, -1, -1, taker);
  if (count > 1) return;
  const shield = highestSquare(lo, hi);
  const role = position.roleAt(shield);
  const around = (role === KNIGHT ? KNIGHT_STEPS : KING_STEPS) | (shield << 1);
  // Their shield must be taken by a piece that then moves on. One's own may first need room to move.
  if (position.squares[shield] >> 3 !== position.turn) attempts.tryFirst(position, -1, -1, lo, hi, taker);
  else attempts.tryFirst(position, STEPS[around], STEPS[around | 1], -1, -1, taker + die(role));
}

/** A slider takes the king in two moves by a crossing of their lines, and a third die can move one piece out of its way. */
function clearCrossings(position: Position, king: number, role: number, attempts: Attempts): void {
  const us = position.turn;
  let lo = position.lo(us, role);
  let hi = position.hi(us, role);
  if ((lo | hi) === 0 || !attempts.isOpen(die(role))) return;
  const theirLo = position.lo(us ^ 1, ALL);
  const theirHi = position.hi(us ^ 1, ALL);
  pieceAttacks(role, king, theirLo, theirHi);
  const seenLo = attacked[0];
  const seenHi = attacked[1];
  const raysLo = (role === ROOK ? 0 : BISHOP_RAYS[2 * king]) | (role === BISHOP ? 0 : ROOK_RAYS[2 * king]);
  const raysHi = (role === ROOK ? 0 : BISHOP_RAYS[2 * king + 1]) | (role === BISHOP ? 0 : ROOK_RAYS[2 * king + 1]);
  while ((lo | hi) !== 0) {
    const slider = highestSquare(lo, hi);
    lo ^= squareLo(slider);
    hi ^= squareHi(slider);
    if (hasSquare(raysLo, raysHi, slider)) clearLine(position, king, slider, attempts);
    if (!attempts.isOpen(2 * die(role))) continue;
    pieceAttacks(role, slider, theirLo, theirHi);
    for (let crossLo = attacked[0] & seenLo, crossHi = attacked[1] & seenHi; (crossLo | crossHi) !== 0;) {
      const crossing = highestSquare(crossLo, crossHi);
      crossLo ^= squareLo(crossing);
      crossHi ^= squareHi(crossing);
      const first = (slider << 7) | (crossing << 1);
      const second = (king << 7) | (crossing << 1);
      const ownLo = (BETWEEN[first] | squareLo(crossing) | BETWEEN[second]) & position.lo(us, ALL);
      const ownHi = (BETWEEN[first | 1] | squareHi(crossing) | BETWEEN[second | 1]) & position.hi(us, ALL);
      if (countSquares(ownLo, ownHi) !== 1) continue;
      const later = die(role) + die(position.roleAt(highestSquare(ownLo, ownHi)));
      if (!attempts.isOpen(die(role) + later)) continue;
      attempts.tryFirst(position, ownLo, ownHi, -1, -1, 2 * die(role));
      attempts.tryFirst(position, squareLo(slider), squareHi(slider), squareLo(crossing), squareHi(crossing), later);
    }
  }
}

/** Promotion and en passant open lines in too many ways to list, but are seldom at hand. */
export function needsEveryMove(position: Position): boolean {
  const promoting = position.turn === WHITE ? position.hi(0, PAWN) & RANK_7 : position.lo(1, PAWN) & RANK_2;
  return (promoting | (sideways(position.takerFiles()) & position.targetFiles(position.turn ^ 1))) !== 0;
}

export function tryApproaches(position: Position, king: number, attempts: Attempts): void {
  const us = position.turn;
  const them = us ^ 1;
  for (let role = BISHOP; role <= QUEEN; role++) clearCrossings(position, king, role, attempts);
  for (let role = KNIGHT; role <= KING; role += KING - KNIGHT) {
    const posts = (role << 7) | (king << 1);
    attempts.tryFirst(position, STEPS[posts], STEPS[posts | 1], -1, -1, 2 * die(role));
  }
  const postsLo = PAWN_ATTACKS[(them << 7) | (king << 1)];
  const postsHi = PAWN_ATTACKS[(them << 7) | (king << 1) | 1];
  const behindLo = forwardLo(them, postsLo, postsHi);
  const behindHi = forwardHi(them, postsLo, postsHi);
  attempts.tryFirst(position, postsLo | behindLo, postsHi | behindHi, -1, -1, 2 * die(PAWN));
  // A pawn may also step up to take en passant, or to promote.
  const anywhere = position.targetFiles(them) === 0 ? 0 : -1;
  const toLo = postsLo | behindLo | sideways(behindLo) | anywhere | (us === WHITE ? 0 : RANKS_1_AND_2);
  const toHi = postsHi | behindHi | sideways(behindHi) | anywhere | (us === WHITE ? ~RANKS_1_AND_2 : 0);
  attempts.tryFirst(position, position.lo(us, PAWN), position.hi(us, PAWN), toLo, toHi, 0);
}
