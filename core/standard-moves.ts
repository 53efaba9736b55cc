import {
  attacked,
  BETWEEN,
  BISHOP_RAYS,
  bishopAttacks,
  KING_STEPS,
  KNIGHT_STEPS,
  NEAR_KING,
  PAWN_ATTACKS,
  RAY_THROUGH,
  ROOK_RAYS,
  rookAttacks,
  STEPS,
} from "./attacks.js";
import {
  countSquares,
  DARK_SQUARES,
  forwardHi,
  forwardLo,
  highestSquare,
  lowestBit,
  sideways,
  squareHi,
  squareLo,
  withoutLowest,
} from "./bits.js";
import { MoveList } from "./move-list.js";
import { addEnPassant, addPawnMoves, addPieceMoves, castlingIsOpen, castlingMove } from "./piece-moves.js";
import { CASTLING_RIGHTS, KINGSIDE, type Position, QUEENSIDE } from "./position.js";
import { ALL, BISHOP, BLACK, KING, KNIGHT, moveFrom, moveTo, PAWN, QUEEN, ROOK, WHITE } from "./types.js";

function isAttacked(position: Position, square: number, by: number, occupiedLo: number, occupiedHi: number): boolean {
  const at = square << 1;
  const pawnsAt = ((by ^ 1) << 7) | at;
  const steppers =
    (PAWN_ATTACKS[pawnsAt] & position.lo(by, PAWN)) |
    (PAWN_ATTACKS[pawnsAt | 1] & position.hi(by, PAWN)) |
    (STEPS[KNIGHT_STEPS | at] & position.lo(by, KNIGHT)) |
    (STEPS[KNIGHT_STEPS | at | 1] & position.hi(by, KNIGHT)) |
    (STEPS[KING_STEPS | at] & position.lo(by, KING)) |
    (STEPS[KING_STEPS | at | 1] & position.hi(by, KING));
  if (steppers !== 0) return true;
  const slantedLo = (position.lo(by, BISHOP) | position.lo(by, QUEEN)) & BISHOP_RAYS[at];
  const slantedHi = (position.hi(by, BISHOP) | position.hi(by, QUEEN)) & BISHOP_RAYS[at | 1];
  if ((slantedLo | slantedHi) !== 0) {
    bishopAttacks(square, occupiedLo, occupiedHi);
    if (((attacked[0] & slantedLo) | (attacked[1] & slantedHi)) !== 0) return true;
  }
  const straightLo = (position.lo(by, ROOK) | position.lo(by, QUEEN)) & ROOK_RAYS[at];
  const straightHi = (position.hi(by, ROOK) | position.hi(by, QUEEN)) & ROOK_RAYS[at | 1];
  if ((straightLo | straightHi) === 0) return false;
  rookAttacks(square, occupiedLo, occupiedHi);
  return ((attacked[0] & straightLo) | (attacked[1] & straightHi)) !== 0;
}

export function inCheck(position: Position, color: number): boolean {
  return isAttacked(position, position.kingSquare(color), color ^ 1, position.occupiedLo(), position.occupiedHi());
}

function addKingMoves(position: Position, list: MoveList, king: number): void {
  const them = position.turn ^ 1;
  const theirKing = KING_STEPS | (position.kingSquare(them) << 1);
  const pawnsLo = position.lo(them, PAWN);
  const pawnsHi = position.hi(them, PAWN);
  let lo = STEPS[KING_STEPS | (king << 1)] & ~(position.lo(position.turn, ALL) | STEPS[theirKing]);
  let hi = STEPS[KING_STEPS | (king << 1) | 1] & ~(position.hi(position.turn, ALL) | STEPS[theirKing | 1]);
  lo &= ~sideways(forwardLo(them, pawnsLo, pawnsHi));
  hi &= ~sideways(forwardHi(them, pawnsLo, pawnsHi));
  if ((lo | hi) === 0) return;

  // The king is lifted off, or it would shelter the square behind it from a slider.
  const occupiedLo = position.occupiedLo() ^ squareLo(king);
  const occupiedHi = position.occupiedHi() ^ squareHi(king);
  // Only pieces that would reach the king's neighbours on an empty board are looked at.
  const near = king * 6;
  for (let half = 0; half < 2; half++) {
    const at = (them << 4) | half;
    const bits = position.bits;
    for (let word = bits[at | (KNIGHT << 1)] & NEAR_KING[near + half]; word !== 0; word = withoutLowest(word)) {
      const from = (half << 6) | (lowestBit(word) << 1);
      lo &= ~STEPS[KNIGHT_STEPS | from];
      hi &= ~STEPS[KNIGHT_STEPS | from | 1];
    }
    const queens = bits[at | (QUEEN << 1)];
    for (
      let word = (bits[at | (BISHOP << 1)] | queens) & NEAR_KING[near + 2 + half];
      word !== 0;
      word = withoutLowest(word)
    ) {
      bishopAttacks((half << 5) | lowestBit(word), occupiedLo, occupiedHi);
      lo &= ~attacked[0];
      hi &= ~attacked[1];
    }
    for (
      let word = (bits[at | (ROOK << 1)] | queens) & NEAR_KING[near + 4 + half];
      word !== 0;
      word = withoutLowest(word)
    ) {
      rookAttacks((half << 5) | lowestBit(word), occupiedLo, occupiedHi);
      lo &= ~attacked[0];
      hi &= ~attacked[1];
    }
  }
  list.addTargets(king, lo, hi);
}

function addCastling(position: Position, list: MoveList, side: number): void {
  if (!castlingIsOpen(position, side)) return;
  const move = castlingMove(position.turn, side);
  const them = position.turn ^ 1;
  const occupiedLo = position.occupiedLo();
  const occupiedHi = position.occupiedHi();
  if (isAttacked(position, (moveFrom(move) + moveTo(move)) >> 1, them, occupiedLo, occupiedHi)) return;
  if (!isAttacked(position, moveTo(move), them, occupiedLo, occupiedHi)) list.add(move);
}

/** Tries each move from `first` on, and keeps those that leave the king safe. */
function keepLegal(position: Position, list: MoveList, first: number): void {
  const end = list.count;
  list.count = first;
  for (let index = first; index < end; index++) {
    const move = list.moves[index];
    const undo = position.make(move);
    if (!inCheck(position, position.turn)) list.add(move);
    position.unmake(move, undo);
  }
}

/** En passant is rare and empties two squares at once, so each capture is simply tried. */
function addLegalEnPassant(position: Position, list: MoveList): void {
  const first = list.count;
  addEnPassant(position, list);
  keepLegal(position, list, first);
}

function addPinnedMoves(position: Position, list: MoveList, king: number, lo: number, hi: number): void {
  while ((lo | hi) !== 0) {
    const from = highestSquare(lo, hi);
    lo ^= squareLo(from);
    hi ^= squareHi(from);
    const ray = (king << 7) | (from << 1);
    const add = position.roleAt(from) === PAWN ? addPawnMoves : addPieceMoves;
    add(position, list, squareLo(from), squareHi(from), RAY_THROUGH[ray], RAY_THROUGH[ray | 1]);
  }
}

/** Fills `list` with the legal moves of standard chess. */
export function generateStandardMoves(position: Position, list: MoveList): void {
  const us = position.turn;
  const them = us ^ 1;
  const king = position.kingSquare(us);
  const at = king << 1;
  const occupiedLo = position.occupiedLo();
  const occupiedHi = position.occupiedHi();

  // Where a move must land to answer the check.
  let answerLo =
    (PAWN_ATTACKS[(us << 7) | at] & position.lo(them, PAWN)) | (STEPS[KNIGHT_STEPS | at] & position.lo(them, KNIGHT));
  let answerHi =
    (PAWN_ATTACKS[(us << 7) | at | 1] & position.hi(them, PAWN)) |
    (STEPS[KNIGHT_STEPS | at | 1] & position.hi(them, KNIGHT));
  let checks = (answerLo | answerHi) === 0 ? 0 : countSquares(answerLo, answerHi);

  let pinnedLo = 0;
  let pinnedHi = 0;
  let slidersLo =
    (BISHOP_RAYS[at] & (position.lo(them, BISHOP) | position.lo(them, QUEEN))) |
    (ROOK_RAYS[at] & (position.lo(them, ROOK) | position.lo(them, QUEEN)));
  let slidersHi =
    (BISHOP_RAYS[at | 1] & (position.hi(them, BISHOP) | position.hi(them, QUEEN))) |
    (ROOK_RAYS[at | 1] & (position.hi(them, ROOK) | position.hi(them, QUEEN)));
  while ((slidersLo | slidersHi) !== 0) {
    const slider = highestSquare(slidersLo, slidersHi);
    slidersLo ^= squareLo(slider);
    slidersHi ^= squareHi(slider);
    const gapLo = BETWEEN[(king << 7) | (slider << 1)];
    const gapHi = BETWEEN[(king << 7) | (slider << 1) | 1];
    const blockers = countSquares(gapLo & occupiedLo, gapHi & occupiedHi);
    if (blockers === 0) {
      checks++;
      answerLo |= gapLo | squareLo(slider);
      answerHi |= gapHi | squareHi(slider);
    } else if (blockers === 1) {
      pinnedLo |= gapLo & position.lo(us, ALL);
      pinnedHi |= gapHi & position.hi(us, ALL);
    }
  }

  list.count = 0;
  addKingMoves(position, list, king);
  if (position.targetFiles(them) !== 0) addLegalEnPassant(position, list);
  if (checks > 1) return;
  if (checks === 0) {
    answerLo = answerHi = -1;
    // A pinned piece stays on its own line, so it can never answer a check.
    if ((pinnedLo | pinnedHi) !== 0) addPinnedMoves(position, list, king, pinnedLo, pinnedHi);
    if ((position.rights & CASTLING_RIGHTS) !== 0) {
      addCastling(position, list, KINGSIDE);
      addCastling(position, list, QUEENSIDE);
    }
  }
  const pawnsLo = position.lo(us, PAWN);
  const pawnsHi = position.hi(us, PAWN);
  if ((pawnsLo | pawnsHi) !== 0)
    addPawnMoves(position, list, pawnsLo & ~pinnedLo, pawnsHi & ~pinnedHi, answerLo, answerHi);
  const piecesLo = position.lo(us, ALL) & ~(pawnsLo | pinnedLo | squareLo(king));
  const piecesHi = position.hi(us, ALL) & ~(pawnsHi | pinnedHi | squareHi(king));
  addPieceMoves(position, list, piecesLo, piecesHi, answerLo, answerHi);
}

/** Fills `list` with a few legal moves, among them all by which a `role` reaches `to`. Reading SAN needs no more. */
export function generateMovesTo(position: Position, list: MoveList, role: number, to: number): void {
  const lo = position.lo(position.turn, role);
  const hi = position.hi(position.turn, role);
  list.count = 0;
  if (role === KING) {
    generateStandardMoves(position, list);
    return;
  }
  (role === PAWN ? addPawnMoves : addPieceMoves)(position, list, lo, hi, squareLo(to), squareHi(to));
  if (role === PAWN && position.targetFiles(position.turn ^ 1) !== 0) addEnPassant(position, list);
  keepLegal(position, list, 0);
}

const enPassantMoves = new MoveList();

export function canTakeEnPassant(position: Position): boolean {
  enPassantMoves.count = 0;
  addLegalEnPassant(position, enPassantMoves);
  return enPassantMoves.count > 0;
}

function bothLo(position: Position, role: number): number {
  return position.lo(WHITE, role) | position.lo(BLACK, role);
}

function bothHi(position: Position, role: number): number {
  return position.hi(WHITE, role) | position.hi(BLACK, role);
}

/** Bare kings, one minor piece, or only bishops that all stand on one colour. */
export function lacksMaterial(position: Position): boolean {
  const pieces = countSquares(position.occupiedLo(), position.occupiedHi()) - 2;
  const bishopsLo = bothLo(position, BISHOP);
  const bishopsHi = bothHi(position, BISHOP);
  if (pieces !== countSquares(bishopsLo, bishopsHi)) {
    return pieces === 1 && (bothLo(position, KNIGHT) | bothHi(position, KNIGHT)) !== 0;
  }
  return ((bishopsLo | bishopsHi) & DARK_SQUARES) === 0 || ((bishopsLo | bishopsHi) & ~DARK_SQUARES) === 0;
}
