import {
  attacked,
  BISHOP_RAYS,
  bishopAttacks,
  KING_STEPS,
  KNIGHT_STEPS,
  PAWN_ATTACKS,
  ROOK_RAYS,
  rookAttacks,
  STEPS,
} from "../../core/attacks.js";
import { highestSquare, squareHi, squareLo } from "../../core/bits.js";
import { gainOf, PIECE_VALUES } from "../../core/material.js";
import { BACK_RANK_HI, BACK_RANK_LO, type MoveList } from "../../core/move-list.js";
import { addEnPassant, addPawnMoves, addPieceMoves } from "../../core/piece-moves.js";
import type { Position } from "../../core/position.js";
import { ALL, BISHOP, KING, KNIGHT, moveFrom, moveTo, PAWN, QUEEN, ROOK } from "../../core/types.js";

// Captures and promotions, which the search follows beyond its depth, and what they win once all exchanges are made.

/** Fills the list with the mover's captures and promotions. Some may leave the king in check. */
export function generateCaptures(position: Position, list: MoveList): void {
  const us = position.turn;
  const preyLo = position.lo(us ^ 1, ALL);
  const preyHi = position.hi(us ^ 1, ALL);
  const pawnsLo = position.lo(us, PAWN);
  const pawnsHi = position.hi(us, PAWN);
  list.count = 0;
  addPawnMoves(position, list, pawnsLo, pawnsHi, preyLo | BACK_RANK_LO, preyHi | BACK_RANK_HI);
  if (position.targetFiles(us ^ 1) !== 0) addEnPassant(position, list);
  addPieceMoves(position, list, position.lo(us, ALL) ^ pawnsLo, position.hi(us, ALL) ^ pawnsHi, preyLo, preyHi);
}

/** The square of the cheapest piece of a colour that attacks `square`, among those still `occupied`; or -1. */
function cheapestAttacker(
  position: Position,
  square: number,
  by: number,
  occupiedLo: number,
  occupiedHi: number,
): number {
  const at = square << 1;
  const pawnsAt = ((by ^ 1) << 7) | at;
  let lo = PAWN_ATTACKS[pawnsAt] & position.lo(by, PAWN) & occupiedLo;
  let hi = PAWN_ATTACKS[pawnsAt | 1] & position.hi(by, PAWN) & occupiedHi;
  if ((lo | hi) !== 0) return highestSquare(lo, hi);
  lo = STEPS[KNIGHT_STEPS | at] & position.lo(by, KNIGHT) & occupiedLo;
  hi = STEPS[KNIGHT_STEPS | at | 1] & position.hi(by, KNIGHT) & occupiedHi;
  if ((lo | hi) !== 0) return highestSquare(lo, hi);
  const queensLo = position.lo(by, QUEEN);
  const queensHi = position.hi(by, QUEEN);
  let queen = -1;
  lo = (position.lo(by, BISHOP) | queensLo) & BISHOP_RAYS[at] & occupiedLo;
  hi = (position.hi(by, BISHOP) | queensHi) & BISHOP_RAYS[at | 1] & occupiedHi;
  if ((lo | hi) !== 0) {
    bishopAttacks(square, occupiedLo, occupiedHi);
    lo &= attacked[0];
    hi &= attacked[1];
    if (((lo & ~queensLo) | (hi & ~queensHi)) !== 0) return highestSquare(lo & ~queensLo, hi & ~queensHi);
    queen = highestSquare(lo, hi);
  }
  lo = (position.lo(by, ROOK) | queensLo) & ROOK_RAYS[at] & occupiedLo;
  hi = (position.hi(by, ROOK) | queensHi) & ROOK_RAYS[at | 1] & occupiedHi;
  if ((lo | hi) !== 0) {
    rookAttacks(square, occupiedLo, occupiedHi);
    lo &= attacked[0];
    hi &= attacked[1];
    if (((lo & ~queensLo) | (hi & ~queensHi)) !== 0) return highestSquare(lo & ~queensLo, hi & ~queensHi);
    if (queen < 0) queen = highestSquare(lo, hi);
  }
  if (queen >= 0) return queen;
  return highestSquare(
    STEPS[KING_STEPS | at] & position.lo(by, KING) & occupiedLo,
    STEPS[KING_STEPS | at | 1] & position.hi(by, KING) & occupiedHi,
  );
}

/** A king may take only what nothing defends, so it counts as worth more than any exchange. */
const EXCHANGE_VALUES = PIECE_VALUES.map((value, role) => (role === KING ? 100 : value));

/**
 * Static exchange evaluation: whether a move wins at least so many pawns, if both sides then take on its square with their
 * cheapest pieces for as long as that pays. Pins are not seen.
 */
export function winsAtLeast(position: Position, move: number, pawns: number): boolean {
  const to = moveTo(move);
  let from = moveFrom(move);
  // The surplus is that of the side which took last. It needs 0 if that is the mover, and more than 0 if it is the opponent.
  let surplus = gainOf(position, move) - pawns;
  if (surplus < 0) return false;
  let occupiedLo = position.occupiedLo() & ~squareLo(to);
  let occupiedHi = position.occupiedHi() & ~squareHi(to);
  for (let taker = position.turn; ; taker ^= 1) {
    surplus -= EXCHANGE_VALUES[position.roleAt(from)];
    if (surplus >= 0) return taker === position.turn;
    occupiedLo ^= squareLo(from);
    occupiedHi ^= squareHi(from);
    from = cheapestAttacker(position, to, taker ^ 1, occupiedLo, occupiedHi);
    if (from < 0) return taker === position.turn;
    surplus = -surplus - 1;
  }
}
