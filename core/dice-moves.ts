// What a single die allows, before the most-dice rule.
import { attacked, pieceAttacks, STEPS } from "./attacks.js";
import { forwardHi, forwardLo, highestSquare, scratchBitboard, sideways, squareHi, squareLo } from "./bits.js";
import { countFace, die, highestFace, withoutFace } from "./dice.js";
import type { MoveList } from "./move-list.js";
import { addEnPassant, addPawnMoves, addPieceMoves, castlingIsOpen, castlingMove } from "./piece-moves.js";
import { KINGSIDE, type Position, QUEENSIDE } from "./position.js";
import { ALL, KING, moveFrom, PAWN, ROOK } from "./types.js";

export const CASTLING_DICE = (1 << (KING << 1)) | (1 << (ROOK << 1));

/** The dice that a move spends. Ask before making it. */
export function diceSpent(position: Position, move: number): number {
  return position.isCastling(move) ? CASTLING_DICE : die(position.roleAt(moveFrom(move)));
}

/** Adds the moves of the mover's `role` pieces that stand on `from`, and for pawns every en-passant capture. */
export function addRoleMoves(position: Position, list: MoveList, role: number, fromLo = -1, fromHi = -1): void {
  const lo = position.lo(position.turn, role) & fromLo;
  const hi = position.hi(position.turn, role) & fromHi;
  if (role === PAWN) {
    addPawnMoves(position, list, lo, hi, -1, -1);
    addEnPassant(position, list);
  } else {
    addPieceMoves(position, list, lo, hi, -1, -1);
  }
}

export function addCastlingMoves(position: Position, list: MoveList): void {
  if (castlingIsOpen(position, KINGSIDE)) list.add(castlingMove(position.turn, KINGSIDE));
  if (castlingIsOpen(position, QUEENSIDE)) list.add(castlingMove(position.turn, QUEENSIDE));
}

/** Fills `list` with every move that one of `dice` pays for. */
export function generateDiceMoves(position: Position, list: MoveList, dice: number): void {
  list.count = 0;
  for (let rest = dice; rest !== 0; rest = withoutFace(rest, highestFace(rest))) {
    addRoleMoves(position, list, highestFace(rest));
  }
  if (countFace(dice, KING) !== 0 && countFace(dice, ROOK) !== 0) addCastlingMoves(position, list);
}

/** Where `findSteps` leaves its result. */
export const steps = scratchBitboard();

/** Finds the squares one step from the mover's `role` pieces, taken or not: for pawns, those straight ahead. */
export function findSteps(position: Position, role: number): void {
  let lo = position.lo(position.turn, role);
  let hi = position.hi(position.turn, role);
  if (role === PAWN) {
    steps[0] = forwardLo(position.turn, lo, hi);
    steps[1] = forwardHi(position.turn, lo, hi);
    return;
  }
  let stepsLo = 0;
  let stepsHi = 0;
  while ((lo | hi) !== 0) {
    const from = highestSquare(lo, hi);
    lo ^= squareLo(from);
    hi ^= squareHi(from);
    stepsLo |= STEPS[(role << 7) | (from << 1)];
    stepsHi |= STEPS[(role << 7) | (from << 1) | 1];
  }
  steps[0] = stepsLo;
  steps[1] = stepsHi;
}

/** Whether a die of this face has any move. It leaves the role's steps in `steps`. */
export function canMoveRole(position: Position, role: number): boolean {
  const us = position.turn;
  findSteps(position, role);
  if (role !== PAWN) return ((steps[0] & ~position.lo(us, ALL)) | (steps[1] & ~position.hi(us, ALL))) !== 0;
  const pushes = (steps[0] & ~position.occupiedLo()) | (steps[1] & ~position.occupiedHi());
  if (pushes !== 0) return true;
  const captures = (sideways(steps[0]) & position.lo(us ^ 1, ALL)) | (sideways(steps[1]) & position.hi(us ^ 1, ALL));
  return (captures | (sideways(position.takerFiles()) & position.targetFiles(us ^ 1))) !== 0;
}

/** Whether one of the mover's `role` pieces attacks `square`. */
export function roleAttacks(position: Position, role: number, square: number): boolean {
  const us = position.turn;
  if ((position.lo(us, role) | position.hi(us, role)) === 0) return false;
  // Attacks are mutual: look from the square with the other side's piece.
  pieceAttacks(((us ^ 1) << 3) | role, square, position.occupiedLo(), position.occupiedHi());
  return ((attacked[0] & position.lo(us, role)) | (attacked[1] & position.hi(us, role))) !== 0;
}

/** Whether one of `dice` takes the king with the next move. */
export function canTakeKing(position: Position, dice: number): boolean {
  const king = position.kingSquare(position.turn ^ 1);
  for (; dice !== 0; dice = withoutFace(dice, highestFace(dice))) {
    if (roleAttacks(position, highestFace(dice), king)) return true;
  }
  return false;
}
