import { countSquares, highestBit, lowestBit, withoutLowest } from "./bits.js";
import type { Position } from "./position.js";
import { BISHOP, KING, KNIGHT, packMove, ROOK } from "./types.js";

/** Fifteen queens with 27 moves each and a king with ten fit, so no position that loads can overflow a list. */
export const MAX_MOVES = 416;

export const BACK_RANK_LO = 0xff;
export const BACK_RANK_HI = ~0xffffff;

export interface Moves {
  readonly moves: Uint16Array;
  count: number;
}

export function includesMove({ moves, count }: Moves, move: number): boolean {
  for (let index = count - 1; index >= 0; index--) if (moves[index] === move) return true;
  return false;
}

/** `addTargets` may write past a list's last move. */
const ROOM = MAX_MOVES + 4;
/** All lists lie in one constant array, which V8 writes to in a third of the instructions that any other takes. */
const ARENA = new Uint16Array(40 * ROOM);
let arenaEnd = 0;

/** A list that move generators append to, a bitboard at a time. Its room is never freed: make it once, in a module. */
export class MoveList implements Moves {
  private readonly first = arenaEnd;
  readonly moves = ARENA.subarray(arenaEnd, (arenaEnd += ROOM));
  count = 0;

  /** Perft's last ply needs the number of moves and not the moves. */
  constructor(private readonly countOnly = false) {
    if (arenaEnd > ARENA.length) throw new Error("There is no room for another list of moves");
  }

  add(move: number): void {
    ARENA[this.first + this.count++] = move;
  }

  addTargets(from: number, lo: number, hi: number): void {
    if (this.countOnly) {
      this.count += countSquares(lo, hi);
      return;
    }
    let at = (this.first + this.count) | 0;
    // A turn writes four moves and counts the real ones: stopping right after the last would mostly be mispredicted.
    while ((lo | hi) !== 0) {
      const takesHi = (0 - +(lo === 0)) | 0;
      const first = lo | (hi & takesHi);
      const second = withoutLowest(first);
      const third = withoutLowest(second);
      const fourth = withoutLowest(third);
      from |= (32 << 6) & takesHi;
      ARENA[at] = from | (lowestBit(first) << 6);
      ARENA[(at + 1) | 0] = from | (lowestBit(second) << 6);
      ARENA[(at + 2) | 0] = from | (lowestBit(third) << 6);
      ARENA[(at + 3) | 0] = from | (lowestBit(fourth) << 6);
      at = (at + 1 + +(second !== 0) + +(third !== 0) + +(fourth !== 0)) | 0;
      lo = withoutLowest(fourth);
      hi &= ~takesHi;
    }
    this.count = (at - this.first) | 0;
  }

  /** Adds the pawn moves that land on these squares, each from `step` squares earlier. */
  addPawnTargets(position: Position, step: number, lo: number, hi: number): void {
    if (((lo & BACK_RANK_LO) | (hi & BACK_RANK_HI)) !== 0) {
      this.addUnderpromotions(position, step, lo & BACK_RANK_LO, 0);
      this.addUnderpromotions(position, step, hi & BACK_RANK_HI, 32);
    }
    if (this.countOnly) {
      this.count += countSquares(lo, hi);
      return;
    }
    let at = (this.first + this.count) | 0;
    // 65 times the square puts it in both halves of the move.
    for (; lo !== 0; lo = withoutLowest(lo), at = (at + 1) | 0) ARENA[at] = 65 * lowestBit(lo) - step;
    for (; hi !== 0; hi = withoutLowest(hi), at = (at + 1) | 0) ARENA[at] = 65 * (32 | lowestBit(hi)) - step;
    this.count = (at - this.first) | 0;
  }

  private addUnderpromotions(position: Position, step: number, word: number, base: number): void {
    for (; word !== 0; word ^= 1 << highestBit(word)) {
      const to = base + highestBit(word);
      if (position.roleAt(to) === KING) continue;
      this.add(packMove(to - step, to, KNIGHT));
      this.add(packMove(to - step, to, BISHOP));
      this.add(packMove(to - step, to, ROOK));
    }
  }
}
