import { attacked, pieceAttacks } from "../../../core/attacks.js";
import { countSquares, hasSquare, highestSquare, squareHi, squareLo } from "../../../core/bits.js";
import type { Position } from "../../../core/position.js";
import { ALL, BISHOP, EMPTY, KING, PAWN, QUEEN } from "../../../core/types.js";

/** The pseudo-role for squares that a side attacks at least twice. */
export const TWICE = EMPTY;

/** Who attacks what in one position. Both tables hold a bitboard for each `color << 3 | role`. */
export class AttackMap {
  /** The squares that a side's pieces of a role attack; also `ALL` and `TWICE`. */
  readonly attacks = new Int32Array(32);
  /** The squares from which a side's piece of a role would attack the other king. */
  readonly posts = new Int32Array(32);
  /** What the piece on each square attacks. */
  readonly bySquare = new Int32Array(128);
  /** For a piece that alone stands between a king and a slider: at `64 * the slider's colour + square`, its role. */
  readonly shields = new Uint8Array(128);

  update(position: Position): void {
    const { attacks, posts, bySquare } = this;
    const occupiedLo = position.occupiedLo();
    const occupiedHi = position.occupiedHi();
    attacks.fill(0);
    this.shields.fill(0);
    for (let square = 0; square < 64; square++) {
      const piece = position.squares[square];
      if (piece === EMPTY) continue;
      pieceAttacks(piece, square, occupiedLo, occupiedHi);
      for (let half = 0; half < 2; half++) {
        const side = ((piece & 8) << 1) | half;
        attacks[side | (TWICE << 1)] |= attacks[side | (ALL << 1)] & attacked[half];
        attacks[side | (ALL << 1)] |= attacked[half];
        attacks[(piece << 1) | half] |= attacked[half];
        bySquare[(square << 1) | half] = attacked[half];
      }
    }
    for (let color = 0; color < 2; color++) {
      const king = position.kingSquare(color ^ 1);
      for (let role = PAWN; role <= KING; role++) {
        pieceAttacks(((color ^ 1) << 3) | role, king, occupiedLo, occupiedHi);
        posts[(color << 4) | (role << 1)] = attacked[0];
        posts[(color << 4) | (role << 1) | 1] = attacked[1];
      }
      this.findShields(position, color, king);
    }
  }

  covers(color: number, role: number, square: number): boolean {
    return hasSquare(this.attacks[(color << 4) | (role << 1)], this.attacks[(color << 4) | (role << 1) | 1], square);
  }

  isPost(color: number, role: number, square: number): boolean {
    return hasSquare(this.posts[(color << 4) | (role << 1)], this.posts[(color << 4) | (role << 1) | 1], square);
  }

  /** How many of the squares in a bitboard are posts for a side's role, and free for it to enter. */
  countPosts(position: Position, color: number, role: number, lo: number, hi: number): number {
    const at = (color << 4) | (role << 1);
    return countSquares(
      lo & this.posts[at] & ~position.lo(color, ALL),
      hi & this.posts[at | 1] & ~position.hi(color, ALL),
    );
  }

  /** In how many ways a side's role is two moves from the other king. */
  countApproaches(position: Position, color: number, role: number): number {
    const at = (color << 4) | (role << 1);
    return this.countPosts(position, color, role, this.attacks[at], this.attacks[at | 1]);
  }

  private findShields(position: Position, color: number, king: number): void {
    for (let role = BISHOP; role <= QUEEN; role++) {
      const at = (color << 4) | (role << 1);
      // A shield is seen by both the king and the slider; lifting it shows whether they are on one line.
      let lo = this.posts[at] & this.attacks[at] & position.occupiedLo();
      let hi = this.posts[at | 1] & this.attacks[at | 1] & position.occupiedHi();
      while ((lo | hi) !== 0) {
        const square = highestSquare(lo, hi);
        lo ^= squareLo(square);
        hi ^= squareHi(square);
        pieceAttacks(role, king, position.occupiedLo() ^ squareLo(square), position.occupiedHi() ^ squareHi(square));
        const revealed =
          (attacked[0] & ~this.posts[at] & position.lo(color, role)) |
          (attacked[1] & ~this.posts[at | 1] & position.hi(color, role));
        if (revealed !== 0) this.shields[64 * color + square] = role;
      }
    }
  }
}
