import { countSquares, highestBit, lowestBit, withoutLowest } from "./bits.js";
import type { Position } from "./position.js";
import { BISHOP, KING, KNIGHT, packMove, ROOK } from "./types.js";

/** Fifteen queens with 27 moves each and a king with ten fit, so no position that loads can overflow a list. */
export const MAX_MOVES = 416;

export const BACK_RANK_LO = 0xff;
export const BACK_RANK_HI = ~0xffffff;

/** A reusable list that move generators append to, a bitboard at a time. */
export class MoveList {
  readonly moves = new Uint16Array(MAX_MOVES);
  count = 0;
  /** Perft's last ply needs the number of moves and not the moves. */
  countOnly = false;

  add(move: number): void {
    this.moves[this.count++] = move;
  }

  addTargets(from: number, lo: number, hi: number): void {
    if (this.countOnly) {
      this.count += countSquares(lo, hi);
      return;
    }
    const moves = this.moves;
    let count = this.count;
    for (; lo !== 0; lo = withoutLowest(lo)) moves[count++] = from | (lowestBit(lo) << 6);
    for (; hi !== 0; hi = withoutLowest(hi)) moves[count++] = from | ((32 | lowestBit(hi)) << 6);
    this.count = count;
  }

  /** Adds the pawn moves that land on these squares, each from `step` squares earlier. */
  addPawnTargets(position: Position, step: number, lo: number, hi: number): void {
    if ((lo | hi) === 0) return;
    if (((lo & BACK_RANK_LO) | (hi & BACK_RANK_HI)) !== 0) {
      this.addUnderpromotions(position, step, lo & BACK_RANK_LO, 0);
      this.addUnderpromotions(position, step, hi & BACK_RANK_HI, 32);
    }
    if (this.countOnly) {
      this.count += countSquares(lo, hi);
      return;
    }
    const moves = this.moves;
    let count = this.count;
    // 65 times the square puts it in both halves of the move.
    for (; lo !== 0; lo = withoutLowest(lo)) moves[count++] = 65 * lowestBit(lo) - step;
    for (; hi !== 0; hi = withoutLowest(hi)) moves[count++] = 65 * (32 | lowestBit(hi)) - step;
    this.count = count;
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

  includes(move: number): boolean {
    const moves = this.moves;
    for (let index = this.count - 1; index >= 0; index--) if (moves[index] === move) return true;
    return false;
  }
}
