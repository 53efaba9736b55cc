import { countSquares, highestBit } from "./bits.js";
import type { Position } from "./position.js";
import { BISHOP, KING, KNIGHT, packMove, ROOK } from "./types.js";

/** Fifteen queens with 27 moves each and a king with ten fit, so no position that loads can overflow a list. */
export const MAX_MOVES = 416;

const BACK_RANK_LO = 0xff;
const BACK_RANK_HI = ~0xffffff;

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
    // One loop over both words costs one mispredicted exit instead of two.
    while ((lo | hi) !== 0) {
      const inLo = (Math.clz32(hi) << 26) >> 31;
      const bit = highestBit(hi | (lo & inLo));
      lo ^= (1 << bit) & inLo;
      hi ^= (1 << bit) & ~inLo;
      moves[count++] = from | ((bit | (32 & ~inLo)) << 6);
    }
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
    while ((lo | hi) !== 0) {
      const inLo = (Math.clz32(hi) << 26) >> 31;
      const bit = highestBit(hi | (lo & inLo));
      lo ^= (1 << bit) & inLo;
      hi ^= (1 << bit) & ~inLo;
      const to = bit | (32 & ~inLo);
      moves[count++] = (to - step) | (to << 6);
    }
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
