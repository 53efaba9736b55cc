// The most-dice rule: a turn must take the king, or spend as many dice as any turn from its roll could.
import { countSquares, highestSquare, squareHi, squareLo } from "./bits.js";
import {
  addRoleMoves,
  canMoveRole,
  canTakeKing,
  CASTLING_DICE,
  diceSpent,
  findSteps,
  generateDiceMoves,
  steps,
} from "./dice-moves.js";
import { countDice, countFace, die, highestFace, withoutFace } from "./dice.js";
import { MoveList } from "./move-list.js";
import { castlingIsOpen } from "./piece-moves.js";
import { castlingRight, KINGSIDE, type Position, QUEENSIDE } from "./position.js";
import { ALL, KING, moveFrom, moveTo, PAWN, ROOK, WHITE } from "./types.js";

const RANK_2 = 0x0000ff00;
const RANK_7 = 0x00ff0000;
const RANKS_2_AND_3 = 0x00ffff00;
const RANKS_6_AND_7 = 0x00ffff00;

const KING_DICE = 3 << (KING << 1);
const ROOK_DICE = 3 << (ROOK << 1);

const NO_WITNESS = -1;
/** Each byte of a witness holds a square, or this. */
const UNUSED = 0x7f;

const replies = new MoveList();

/**
 * Looks for a plain way to spend `needed` (one or two) of `dice` after any move of role `moved`, without trying
 * moves: one free step for each face, since any piece but a pawn can spend a second die by going back.
 * The result holds the squares stepped on, and serves every first move that leaves those steps alone.
 */
function findWitness(position: Position, dice: number, needed: number, moved: number): number {
  const us = position.turn;
  let witness = (UNUSED << 8) | UNUSED;
  if (moved > PAWN) {
    needed -= countFace(dice, moved);
    dice = withoutFace(dice, moved);
  }
  // Taking the king would cut the turn short, so its square is no step.
  let barredLo = position.lo(us, ALL) | position.lo(us ^ 1, KING);
  let barredHi = position.hi(us, ALL) | position.hi(us ^ 1, KING);
  while (needed > 0) {
    if (dice === 0) return NO_WITNESS;
    const role = highestFace(dice);
    const covered = role === PAWN ? 1 : countFace(dice, role);
    dice -= covered * die(role);
    findSteps(position, role);
    const lo = steps[0] & ~(role === PAWN ? barredLo | position.occupiedLo() : barredLo);
    const hi = steps[1] & ~(role === PAWN ? barredHi | position.occupiedHi() : barredHi);
    if ((lo | hi) === 0) continue;
    const square = highestSquare(lo, hi);
    barredLo |= squareLo(square);
    barredHi |= squareHi(square);
    witness = ((witness & 255) << 8) | square;
    needed -= covered;
  }
  return witness;
}

function isWitnessSquare(witness: number, square: number): boolean {
  return (witness & 255) === square || witness >> 8 === square;
}

function canSpendOne(position: Position, dice: number): boolean {
  for (; dice !== 0; dice = withoutFace(dice, highestFace(dice))) {
    if (canMoveRole(position, highestFace(dice))) return true;
  }
  return false;
}

function canSpendInOrder(position: Position, first: number, second: number): boolean {
  let fromLo = -1;
  let fromHi = -1;
  if (!canMoveRole(position, second)) {
    // Only a piece that stands in its way can free the second die, or a pawn that promotes.
    fromLo = steps[0] | (first === PAWN && position.turn !== WHITE ? RANK_2 : 0);
    fromHi = steps[1] | (first === PAWN && position.turn === WHITE ? RANK_7 : 0);
    const movers = (fromLo & position.lo(position.turn, first)) | (fromHi & position.hi(position.turn, first));
    // En passant can free it too, but only by moving a pawn that is in the way.
    if (movers === 0) return false;
  }
  replies.count = 0;
  addRoleMoves(position, replies, first, fromLo, fromHi);
  for (let index = 0; index < replies.count; index++) {
    const move = replies.moves[index];
    if (position.roleAt(moveTo(move)) === KING) continue;
    const undo = position.make(move);
    const spendsBoth = canMoveRole(position, second);
    position.unmake(move, undo);
    if (spendsBoth) return true;
  }
  return false;
}

/** Whether a hand of exactly two dice can be spent. */
function canSpendTwo(position: Position, dice: number): boolean {
  if (findWitness(position, dice, 2, PAWN) !== NO_WITNESS) return true;
  if (dice === CASTLING_DICE && (castlingIsOpen(position, KINGSIDE) || castlingIsOpen(position, QUEENSIDE)))
    return true;
  const high = highestFace(dice);
  const low = highestFace(dice - die(high));
  return canSpendInOrder(position, high, low) || (high !== low && canSpendInOrder(position, low, high));
}

const FALLS_SHORT = 0;
const TAKES_KING = 1;
const SPENDS_ENOUGH = 2;

function tryMove(position: Position, move: number, dice: number, owed: number): number {
  const spent = diceSpent(position, move);
  const left = dice - spent;
  const stillOwed = owed - (spent === CASTLING_DICE ? 2 : 1);
  if (stillOwed <= 0) return SPENDS_ENOUGH;
  const undo = position.make(move);
  let verdict = FALLS_SHORT;
  if (stillOwed === 1 ? canSpendOne(position, left) : canSpendTwo(position, left)) verdict = SPENDS_ENOUGH;
  // A king taken with the last die owed was counted above, so only the very next move can end the turn early.
  else if (stillOwed === 2 && canTakeKing(position, left)) verdict = TAKES_KING;
  position.unmake(move, undo);
  return verdict;
}

/** Keeps the moves that begin a turn which spends `owed` dice or takes the king. Returns whether any spends them. */
function keepLegal(position: Position, list: MoveList, dice: number, owed: number): boolean {
  const moves = list.moves;
  const end = list.count;
  const forward = position.turn === WHITE ? 8 : -8;
  const enemyKing = position.kingSquare(position.turn ^ 1);
  let kept = 0;
  let anySpends = false;
  let witnessRole = -1;
  let witness = NO_WITNESS;
  for (let index = 0; index < end; index++) {
    const move = moves[index];
    const from = moveFrom(move);
    const to = moveTo(move);
    const role = position.roleAt(from);
    if (role !== witnessRole) {
      witnessRole = role;
      witness = findWitness(position, dice - die(role), owed - 1, role);
    }
    let verdict = SPENDS_ENOUGH;
    if (to === enemyKing) {
      verdict = TAKES_KING;
    } else if (
      witness === NO_WITNESS ||
      isWitnessSquare(witness, to) ||
      (role === PAWN ? isWitnessSquare(witness, from + forward) : role === KING && position.isCastling(move))
    ) {
      verdict = tryMove(position, move, dice, owed);
    }
    if (verdict === SPENDS_ENOUGH) anySpends = true;
    if (verdict !== FALLS_SHORT) moves[kept++] = move;
  }
  list.count = kept;
  return anySpends;
}

/**
 * Whether every first move leaves a way to spend all of `dice`, which is so for most rolls. A move blocks one step of
 * each other face at most, so it is enough that each face has a step to spare, and that so have any two together.
 */
function hasStepsToSpare(position: Position, dice: number): boolean {
  if (
    (position.rights & castlingRight(position.turn, KINGSIDE | QUEENSIDE)) !== 0 &&
    (dice & KING_DICE) !== 0 &&
    (dice & ROOK_DICE) !== 0
  )
    return false;
  const us = position.turn;
  const barredLo = position.lo(us, ALL) | position.lo(us ^ 1, KING);
  const barredHi = position.hi(us, ALL) | position.hi(us ^ 1, KING);
  let scarce = 0;
  for (let rest = dice; rest !== 0; rest = withoutFace(rest, highestFace(rest))) {
    const role = highestFace(rest);
    findSteps(position, role);
    const spare =
      role === PAWN
        ? countSquares(steps[0] & ~position.occupiedLo(), steps[1] & ~position.occupiedHi()) - countFace(dice, PAWN)
        : countSquares(steps[0] & ~barredLo, steps[1] & ~barredHi) - 1;
    if (spare <= 0) return false;
    if (spare === 1) scarce++;
  }
  return scarce < 2 || countDice(dice) === 2;
}

function canPromote(position: Position, dice: number): boolean {
  const pawnDice = countFace(dice, PAWN);
  if (pawnDice === 0) return false;
  if (position.turn === WHITE) return (position.hi(0, PAWN) & (pawnDice === 1 ? RANK_7 : RANKS_6_AND_7)) !== 0;
  return (position.lo(1, PAWN) & (pawnDice === 1 ? RANK_2 : RANKS_2_AND_3)) !== 0;
}

/** Whether a role with no move now, whose steps are in `steps`, might get one through the `others` dice. */
function mightBeFreed(position: Position, role: number, others: number): boolean {
  if (role !== PAWN && role !== KING && canPromote(position, others)) return true;
  if ((steps[0] | steps[1]) === 0) return false;
  for (; others !== 0; others = withoutFace(others, highestFace(others))) {
    const other = highestFace(others);
    if (((steps[0] & position.lo(position.turn, other)) | (steps[1] & position.hi(position.turn, other))) !== 0)
      return true;
    // One piece can take what blocks a pawn and then move on.
    if (role === PAWN && countFace(others, other) === 2) return true;
  }
  return false;
}

/** Leaves out the dice that no order of moves could play, so that nothing searches for them. */
function playableDice(position: Position): number {
  let dice = position.dice;
  for (let rest = dice; rest !== 0; rest = withoutFace(rest, highestFace(rest))) {
    const role = highestFace(rest);
    const others = withoutFace(dice, role);
    if (!canMoveRole(position, role) && !mightBeFreed(position, role, others)) dice = others;
  }
  return dice;
}

/** Leaves out the faces of which the mover has no piece, unless a pawn could become one. */
function withPieces(position: Position, dice: number): number {
  if (canPromote(position, dice)) return dice;
  for (let rest = dice; rest !== 0; rest = withoutFace(rest, highestFace(rest))) {
    const role = highestFace(rest);
    if ((position.lo(position.turn, role) | position.hi(position.turn, role)) === 0) dice = withoutFace(dice, role);
  }
  return dice;
}

/** Fills `list` with the legal first moves of a fresh roll. Returns how many dice the turn owes: 0 is a pass. */
export function generateFirstMoves(position: Position, list: MoveList): number {
  let dice = withPieces(position, position.dice);
  if (hasStepsToSpare(position, dice)) {
    generateDiceMoves(position, list, dice);
    return countDice(dice);
  }
  dice = playableDice(position);
  for (let owed = countDice(dice); ; owed--) {
    generateDiceMoves(position, list, dice);
    if (list.count === 0) return 0;
    if (owed === 1 || keepLegal(position, list, dice, owed)) return owed;
  }
}

/** Fills `list` with the legal moves of a turn that still owes `owed` of `dice`. */
export function generateOwedMoves(position: Position, list: MoveList, dice: number, owed: number): void {
  generateDiceMoves(position, list, dice);
  if (owed > 1 && !hasStepsToSpare(position, dice)) keepLegal(position, list, dice, owed);
}
