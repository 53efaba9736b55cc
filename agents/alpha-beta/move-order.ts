import { attacked, bishopAttacks, KNIGHT_STEPS, PAWN_ATTACKS, rookAttacks, STEPS } from "../../core/attacks.js";
import { gainOf } from "../../core/material.js";
import { MAX_MOVES, MoveList } from "../../core/move-list.js";
import type { Position } from "../../core/position.js";
import { generateStandardMoves } from "../../core/standard-moves.js";
import { BISHOP, KNIGHT, moveFrom, moveTo, moveUnderpromotion, PAWN, QUEEN, ROOK } from "../../core/types.js";
import { generateCaptures, winsAtLeast } from "./captures.js";
import { MAX_PLY } from "./scores.js";

// The order in which a node tries its moves. Alpha-beta cuts off most when the best move comes first.

/** No move has this number, since none stays on its square. */
export const NULL_MOVE = 0;

// A move's priority is one of these, or its history. A list's entry is `priority << 15 | move`.
const HASH_MOVE = 60_000;
const GOOD_CAPTURE = 40_000;
const KILLER = 30_000;
const SAFE_CHECK = 20_000;
const MOST_HISTORY = 16_384;
const BAD_CAPTURE = -40_000;
const MOVE_BITS = 15;
const MOVE_MASK = (1 << MOVE_BITS) - 1;

const list = new MoveList();
const { moves: listed } = list;
/** Each ply's moves, from `ply * MAX_MOVES` on. */
const entries = new Int32Array((MAX_PLY + 1) * MAX_MOVES);
/** By ply: the last quiet move that cut off there, among the children of one node. */
const killers = new Uint16Array(MAX_PLY + 2);

/** A bitboard for each role: the squares from which the mover's piece would check. */
const checkSquares = new Int32Array(new ArrayBuffer(8 * 6));

function findCheckSquares(position: Position): void {
  const king = position.kingSquare(position.turn ^ 1);
  const at = king << 1;
  bishopAttacks(king, position.occupiedLo(), position.occupiedHi());
  checkSquares[2 * BISHOP] = attacked[0];
  checkSquares[2 * BISHOP + 1] = attacked[1];
  rookAttacks(king, position.occupiedLo(), position.occupiedHi());
  for (let half = 0; half < 2; half++) {
    checkSquares[2 * PAWN + half] = PAWN_ATTACKS[((position.turn ^ 1) << 7) | at | half];
    checkSquares[2 * KNIGHT + half] = STEPS[KNIGHT_STEPS | at | half];
    checkSquares[2 * ROOK + half] = attacked[half];
    checkSquares[2 * QUEEN + half] = attacked[half] | checkSquares[2 * BISHOP + half];
  }
}

/** Whether the piece that moves gives check itself. */
function checksDirectly(position: Position, move: number): boolean {
  const to = moveTo(move);
  return ((checkSquares[(position.roleAt(moveFrom(move)) << 1) | (to >> 5)] >> to) & 1) !== 0;
}

export class MoveOrder {
  /** By colour and both squares: how well a quiet move has done at cutting off. */
  private readonly history = new Int16Array(2 * 4096);

  clear(): void {
    this.history.fill(0);
  }

  hasLegalMove(position: Position): boolean {
    generateStandardMoves(position, list);
    return list.count > 0;
  }

  /** Lists all legal moves for a ply, and returns where they end. They begin at `ply * MAX_MOVES`. */
  listAll(position: Position, ply: number, hashMove: number): number {
    const { history } = this;
    const killer = ply > 0 ? killers[ply] : NULL_MOVE;
    const side = position.turn << 12;
    let end = ply * MAX_MOVES;
    generateStandardMoves(position, list);
    findCheckSquares(position);
    for (let nth = 0; nth < list.count; nth++) {
      const move = listed[nth];
      const gain = gainOf(position, move);
      let priority = history[side | (move & 4095)];
      if (move === hashMove) priority = HASH_MOVE;
      else if (moveUnderpromotion(move) !== 0) priority = BAD_CAPTURE;
      else if (gain > 0) priority = GOOD_CAPTURE + 8 * gain - position.roleAt(moveFrom(move));
      else if (move === killer) priority = KILLER;
      else if (checksDirectly(position, move) && winsAtLeast(position, move, 0))
        priority = SAFE_CHECK + (priority >> 3);
      entries[end++] = (priority << MOVE_BITS) | move;
    }
    killers[ply + 1] = NULL_MOVE;
    return end;
  }

  /** As `listAll`, for captures and promotions to a queen, which may be illegal. The richest by the cheapest piece come first. */
  listCaptures(position: Position, ply: number): number {
    let end = ply * MAX_MOVES;
    generateCaptures(position, list);
    for (let nth = 0; nth < list.count; nth++) {
      const move = listed[nth];
      const priority = 8 * gainOf(position, move) - position.roleAt(moveFrom(move));
      if (moveUnderpromotion(move) === 0) entries[end++] = (priority << MOVE_BITS) | move;
    }
    return end;
  }

  /** Brings the best of the moves from `at` on to that place, and returns it. Most nodes need only their first few, so nothing is sorted. */
  pick(position: Position, at: number, end: number): number {
    for (;;) {
      let best = at;
      let entry = entries[at];
      for (let other = at + 1; other < end; other++) if (entries[other] > entry) entry = entries[(best = other)];
      const priority = entry >> MOVE_BITS;
      if (priority >= GOOD_CAPTURE && priority < HASH_MOVE && !winsAtLeast(position, entry & MOVE_MASK, 0)) {
        entries[best] = ((priority - GOOD_CAPTURE + BAD_CAPTURE) << MOVE_BITS) | (entry & MOVE_MASK);
        continue;
      }
      entries[best] = entries[at];
      entries[at] = entry;
      return entry & MOVE_MASK;
    }
  }

  /** Whether the move picked at this place is from the hash table, a capture that loses nothing, or the killer. */
  isPromising(at: number): boolean {
    return entries[at] >> MOVE_BITS >= KILLER;
  }

  /** Whether the move picked at this place is an ordinary quiet one, or comes after those. */
  isOrdinary(at: number): boolean {
    return entries[at] >> MOVE_BITS <= MOST_HISTORY;
  }

  historyOf(color: number, move: number): number {
    return this.history[(color << 12) | (move & 4095)];
  }

  /** Rewards the quiet move at `at`, which cut off, at the cost of the quiet ones before it. */
  noteCutoff(position: Position, ply: number, at: number, bonus: number): void {
    const { history } = this;
    killers[ply] = entries[at] & MOVE_MASK;
    for (let tried = ply * MAX_MOVES; tried <= at; tried++) {
      const move = entries[tried] & MOVE_MASK;
      if (gainOf(position, move) > 0) continue;
      // The pull towards zero grows with the entry, which keeps it within `MOST_HISTORY`.
      const index = (position.turn << 12) | (move & 4095);
      history[index] += (tried === at ? bonus : -bonus) - (((history[index] * bonus) / MOST_HISTORY) | 0);
    }
  }
}
