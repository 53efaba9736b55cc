// How the pieces move, before either game's rule (no self-check, most dice) narrows it down.
import { ANTIDIAGONALS, DIAGONALS, FILE_REACH, fileEntry, LINE_REACH, lineEntry, RANKS, STEPS } from "./attacks.js";
import { forwardHi, forwardLo, highestBit, highestSquare, NOT_FILE_A, NOT_FILE_H, squareHi, squareLo } from "./bits.js";
import type { MoveList } from "./move-list.js";
import { castlingRight, KINGSIDE, type Position, targetSquare } from "./position.js";
import { ALL, BISHOP, packMove, QUEEN, ROOK, WHITE } from "./types.js";

const RANK_3 = 0x00ff0000;
const RANK_6 = 0x0000ff00;
const KINGSIDE_GAP = 0b01100000;
const QUEENSIDE_GAP = 0b00001110;
const SLANTED_ROLES = (1 << BISHOP) | (1 << QUEEN);
const STRAIGHT_ROLES = (1 << ROOK) | (1 << QUEEN);

/** Pushes and plain captures of the mover's pawns on `from` that land on `to`. */
export function addPawnMoves(
  position: Position,
  list: MoveList,
  fromLo: number,
  fromHi: number,
  toLo: number,
  toHi: number,
): void {
  const us = position.turn;
  const forward = us === WHITE ? 8 : -8;
  const aheadLo = forwardLo(us, fromLo, fromHi);
  const aheadHi = forwardHi(us, fromLo, fromHi);
  const emptyLo = ~position.occupiedLo();
  const emptyHi = ~position.occupiedHi();
  const pushLo = aheadLo & emptyLo;
  const pushHi = aheadHi & emptyHi;
  list.addPawnTargets(position, forward, pushLo & toLo, pushHi & toHi);
  // The other sets are mostly empty, and V8 would not inline the calls that find that out.
  const doubleLo = (us === WHITE ? (pushLo & RANK_3) << 8 : 0) & emptyLo & toLo;
  const doubleHi = (us === WHITE ? 0 : (pushHi & RANK_6) >>> 8) & emptyHi & toHi;
  if ((doubleLo | doubleHi) !== 0) list.addPawnTargets(position, 2 * forward, doubleLo, doubleHi);
  const preyLo = position.lo(us ^ 1, ALL) & toLo;
  const preyHi = position.hi(us ^ 1, ALL) & toHi;
  const westLo = ((aheadLo & NOT_FILE_A) >>> 1) & preyLo;
  const westHi = ((aheadHi & NOT_FILE_A) >>> 1) & preyHi;
  if ((westLo | westHi) !== 0) list.addPawnTargets(position, forward - 1, westLo, westHi);
  const eastLo = ((aheadLo & NOT_FILE_H) << 1) & preyLo;
  const eastHi = ((aheadHi & NOT_FILE_H) << 1) & preyHi;
  if ((eastLo | eastHi) !== 0) list.addPawnTargets(position, forward + 1, eastLo, eastHi);
}

export function addEnPassant(position: Position, list: MoveList): void {
  const them = position.turn ^ 1;
  for (let files = position.targetFiles(them); files !== 0; files ^= 1 << highestBit(files)) {
    const file = highestBit(files);
    const to = targetSquare(them, file);
    const takers = position.takerFiles();
    if (((takers << 1) >> file) & 1) list.add(packMove((to ^ 8) - 1, to));
    if (((takers >> 1) >> file) & 1) list.add(packMove((to ^ 8) + 1, to));
  }
}

/** Moves of the mover's pieces on `from`, none of them a pawn, that land on `to`. */
export function addPieceMoves(
  position: Position,
  list: MoveList,
  fromLo: number,
  fromHi: number,
  toLo: number,
  toHi: number,
): void {
  const occupiedLo = position.occupiedLo();
  const occupiedHi = position.occupiedHi();
  toLo &= ~position.lo(position.turn, ALL);
  toHi &= ~position.hi(position.turn, ALL);
  while ((fromLo | fromHi) !== 0) {
    const from = highestSquare(fromLo, fromHi);
    fromLo ^= squareLo(from);
    fromHi ^= squareHi(from);
    // Every line is worked out and then masked by role: `pieceAttacks` branches on the role, which is mostly mispredicted here.
    const role = position.squares[from] & 7;
    const slanted = (SLANTED_ROLES << (31 - role)) >> 31;
    const straight = (STRAIGHT_ROLES << (31 - role)) >> 31;
    const at = from << 1;
    const upLo = DIAGONALS[at];
    const upHi = DIAGONALS[at | 1];
    const downLo = ANTIDIAGONALS[at];
    const downHi = ANTIDIAGONALS[at | 1];
    const rankLo = RANKS[at];
    const rankHi = RANKS[at | 1];
    const up = LINE_REACH[lineEntry(from, (occupiedLo & upLo) | (occupiedHi & upHi))] & slanted;
    const down = LINE_REACH[lineEntry(from, (occupiedLo & downLo) | (occupiedHi & downHi))] & slanted;
    const along = LINE_REACH[lineEntry(from, (occupiedLo & rankLo) | (occupiedHi & rankHi))];
    const file = from & 7;
    const entry = fileEntry(from, occupiedLo >>> file, occupiedHi >>> file);
    const rookLo = ((along & rankLo) | (FILE_REACH[entry] << file)) & straight;
    const rookHi = ((along & rankHi) | (FILE_REACH[entry | 1] << file)) & straight;
    const lo = STEPS[(role << 7) | at] | (up & upLo) | (down & downLo) | rookLo;
    const hi = STEPS[(role << 7) | at | 1] | (up & upHi) | (down & downHi) | rookHi;
    list.addTargets(from, lo & toLo, hi & toHi);
  }
}

/** Whether the mover has the right to castle on `side`, with nothing between king and rook. */
export function castlingIsOpen(position: Position, side: number): boolean {
  if ((position.rights & castlingRight(position.turn, side)) === 0) return false;
  const backRank = position.turn === WHITE ? position.occupiedLo() : position.occupiedHi() >>> 24;
  return (backRank & (side === KINGSIDE ? KINGSIDE_GAP : QUEENSIDE_GAP)) === 0;
}

export function castlingMove(color: number, side: number): number {
  return packMove(color * 56 + 4, color * 56 + (side === KINGSIDE ? 6 : 2));
}
