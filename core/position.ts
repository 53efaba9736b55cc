import { highestSquare } from "./bits.js";
import { Random } from "./random.js";
import { ALL, EMPTY, KING, moveFrom, moveTo, moveUnderpromotion, PAWN, QUEEN, ROOK, WHITE } from "./types.js";

// `rights` packs what a move can take away, so that one word undoes it:
//
//   bits 27-20                  19-12            11-4             3 2 1 0
//        pawns that arrived on  Black's          White's          k q K Q
//        the taking rank        targets by file  targets by file  castling
export const QUEENSIDE = 1;
export const KINGSIDE = 2;
export const CASTLING_RIGHTS = 15;
const TARGETS_SHIFT = 4;
const ARRIVALS_SHIFT = 20;
export const ARRIVALS = 255 << ARRIVALS_SHIFT;
const RIGHTS_BITS = 0x0fffffff;

// The word that `make` returns holds the old rights, then the role taken, then whether a pawn promoted.
const TAKEN_SHIFT = 28;
const TAKEN_EN_PASSANT = 7;
const PROMOTED = 1 << 31;

export function castlingRight(color: number, side: number): number {
  return side << (color << 1);
}

export function targetRight(color: number, file: number): number {
  return 1 << (TARGETS_SHIFT + (color << 3) + file);
}

/** Marks the mover's pawns on these files of the taking rank as having moved this turn. */
export function arrivalRights(files: number): number {
  return files << ARRIVALS_SHIFT;
}

/** The square that a double push by `color` skipped. */
export function targetSquare(color: number, file: number): number {
  return 16 + 24 * color + file;
}

/** The role that a move took, or `EMPTY`, from what `make` returned. */
export function takenRole(undo: number): number {
  const taken = (undo >> TAKEN_SHIFT) & 7;
  return taken === TAKEN_EN_PASSANT ? PAWN : taken;
}

/** The rights that survive a move from or to each square. */
const RIGHTS_KEPT = new Int32Array(64).fill(RIGHTS_BITS);
for (let color = 0; color < 2; color++) {
  RIGHTS_KEPT[color * 56] ^= castlingRight(color, QUEENSIDE);
  RIGHTS_KEPT[color * 56 + 4] ^= castlingRight(color, QUEENSIDE | KINGSIDE);
  RIGHTS_KEPT[color * 56 + 7] ^= castlingRight(color, KINGSIDE);
  for (let file = 0; file < 8; file++) {
    RIGHTS_KEPT[targetSquare(color, file)] ^= targetRight(color, file);
    RIGHTS_KEPT[targetSquare(color, file) ^ 8] ^= targetRight(color, file);
  }
}

const keySource = new Random(0, "zobrist");
const PIECE_KEYS = Int32Array.from({ length: 2048 }, () => (keySource.below(65536) << 16) | keySource.below(65536));
// So that taking nothing changes nothing.
PIECE_KEYS.fill(0, EMPTY << 7, (EMPTY + 1) << 7);

/** All that a DFEN says. It moves pieces without judging the moves. */
export class Position {
  /** The bitboard of each piece, at `piece * 2`. */
  bits: Int32Array = new Int32Array(32);
  squares: Uint8Array = new Uint8Array(64).fill(EMPTY);
  turn = WHITE;
  rights = 0;
  /** The dice left, packed as in dice.ts; 0 before the roll. */
  dice = 0;
  clock = 0;
  fullmove = 1;
  /** Whether a pawn that moved this turn is barred from taking en passant. */
  adjacentOnly = false;
  /** A Zobrist hash of the pieces alone. */
  hashLo = 0;
  hashHi = 0;

  lo(color: number, role: number): number {
    return this.bits[(color << 4) | (role << 1)];
  }

  hi(color: number, role: number): number {
    return this.bits[(color << 4) | (role << 1) | 1];
  }

  occupiedLo(): number {
    return this.bits[ALL << 1] | this.bits[16 | (ALL << 1)];
  }

  occupiedHi(): number {
    return this.bits[(ALL << 1) | 1] | this.bits[17 | (ALL << 1)];
  }

  roleAt(square: number): number {
    return this.squares[square] & 7;
  }

  /** -1 once the king is taken. */
  kingSquare(color: number): number {
    return highestSquare(this.lo(color, KING), this.hi(color, KING));
  }

  /** The files on which `color`'s pawns are open to en passant, a bit for each. */
  targetFiles(color: number): number {
    return (this.rights >> (TARGETS_SHIFT + (color << 3))) & 255;
  }

  /** The files of the mover's pawns that stand on the taking rank and may take en passant. */
  takerFiles(): number {
    const pawns = this.turn === WHITE ? this.hi(0, PAWN) & 255 : this.lo(1, PAWN) >>> 24;
    return pawns & ~(this.rights >> ARRIVALS_SHIFT);
  }

  isCastling(move: number): boolean {
    const distance = moveTo(move) - moveFrom(move);
    return (distance === 2 || distance === -2) && this.roleAt(moveFrom(move)) === KING;
  }

  /** A pawn that takes the king on the last rank stays a pawn. */
  isPromotion(move: number): boolean {
    const to = moveTo(move);
    return (to < 8 || to >= 56) && this.roleAt(moveFrom(move)) === PAWN && this.roleAt(to) !== KING;
  }

  put(piece: number, square: number): void {
    this.toggle(piece, square);
    this.squares[square] = piece;
  }

  /** Takes all 64 squares from `bytes`, and leaves the hash as it is. */
  setPieces(bytes: Uint8Array, offset: number): void {
    const { bits, squares } = this;
    for (let word = 0; word < 32; word++) bits[word] = 0;
    // Empty squares are gathered like a piece, and then cleared, which spares a branch that can't be predicted.
    for (let square = 0; square < 64; square++)
      bits[((squares[square] = bytes[offset + square]) << 1) | (square >> 5)] |= 1 << square;
    bits[2 * EMPTY] = bits[2 * EMPTY + 1] = 0;
    for (let side = 0; side < 32; side += 16) {
      for (let at = side; at < side + 2; at++)
        bits[at + 2 * ALL] = bits[at] | bits[at + 2] | bits[at + 4] | bits[at + 6] | bits[at + 8] | bits[at + 10];
    }
  }

  private remove(piece: number, square: number): void {
    this.toggle(piece, square);
    this.squares[square] = EMPTY;
  }

  private toggle(piece: number, square: number): void {
    const bits = this.bits;
    const word = (piece << 1) | (square >> 5);
    bits[word] ^= 1 << square;
    bits[word | (ALL << 1)] ^= 1 << square;
    const key = (piece << 7) | (square << 1);
    this.hashLo ^= PIECE_KEYS[key];
    this.hashHi ^= PIECE_KEYS[key | 1];
  }

  /** Moves the pieces and updates the rights; the turn, dice and clocks stay. Returns the word for `unmake`. */
  make(move: number): number {
    const from = moveFrom(move);
    const to = moveTo(move);
    let piece = this.squares[from];
    const victim = this.squares[to];
    let undo = this.rights | ((victim & 7) << TAKEN_SHIFT);
    let rights = this.rightsAfter(move);
    if (victim !== EMPTY) this.toggle(victim, to);
    this.remove(piece, from);
    if ((piece & 7) === PAWN) {
      if (to < 8 || to >= 56) {
        if ((victim & 7) !== KING) {
          piece |= moveUnderpromotion(move) || QUEEN;
          undo |= PROMOTED;
        }
      } else if ((from ^ to) === 16) {
        rights |= targetRight(piece >> 3, to & 7);
      } else if (victim === EMPTY && ((from ^ to) & 7) !== 0) {
        this.remove(piece ^ 8, to ^ 8);
        undo |= TAKEN_EN_PASSANT << TAKEN_SHIFT;
      } else if (this.adjacentOnly && to >> 3 === 4 - (piece >> 3)) {
        rights |= arrivalRights(1 << (to & 7));
      }
    } else if ((piece & 7) === KING && (to - from === 2 || from - to === 2)) {
      this.slideRook(piece, to > from ? from + 3 : from - 4, (from + to) >> 1);
    }
    this.put(piece, to);
    this.rights = rights;
    return undo;
  }

  unmake(move: number, undo: number): void {
    const from = moveFrom(move);
    const to = moveTo(move);
    const piece = this.squares[to];
    const taken = (undo >> TAKEN_SHIFT) & 7;
    this.remove(piece, to);
    this.put(undo < 0 ? piece & 8 : piece, from);
    if (taken === TAKEN_EN_PASSANT) {
      this.put(piece ^ 8, to ^ 8);
    } else if (taken !== EMPTY) {
      this.put((~piece & 8) | taken, to);
    } else if ((piece & 7) === KING && (to - from === 2 || from - to === 2)) {
      this.slideRook(piece, (from + to) >> 1, to > from ? from + 3 : from - 4);
    }
    this.rights = undo & RIGHTS_BITS;
  }

  /** Whether a move changes only its two squares, and adds no right. `hashChange` and `rightsAfter` hold for these. */
  isPlain(move: number): boolean {
    const from = moveFrom(move);
    const to = moveTo(move);
    if (this.roleAt(from) !== PAWN) return !this.isCastling(move);
    if (to < 8 || to >= 56 || this.adjacentOnly) return false;
    return to - from === 8 || from - to === 8 || this.squares[to] !== EMPTY;
  }

  /** What a plain move does to the hash: to its low word for `half` 0, and to its high word for 1. */
  hashChange(move: number, half: number): number {
    const from = (moveFrom(move) << 1) | half;
    const to = (moveTo(move) << 1) | half;
    const piece = this.squares[from >> 1] << 7;
    return PIECE_KEYS[piece | from] ^ PIECE_KEYS[piece | to] ^ PIECE_KEYS[(this.squares[to >> 1] << 7) | to];
  }

  rightsAfter(move: number): number {
    return this.rights & RIGHTS_KEPT[moveFrom(move)] & RIGHTS_KEPT[moveTo(move)];
  }

  private slideRook(king: number, from: number, to: number): void {
    this.remove((king & 8) | ROOK, from);
    this.put((king & 8) | ROOK, to);
  }

  /** A mask of the rights that outlast this turn. The targets that the mover could have taken lapse. */
  lastingRights(): number {
    return CASTLING_RIGHTS | (255 << (TARGETS_SHIFT + (this.turn << 3)));
  }

  switchTurn(): void {
    this.rights &= this.lastingRights();
    this.turn ^= 1;
  }

  copyFrom(other: Position): this {
    this.bits.set(other.bits);
    this.squares.set(other.squares);
    this.turn = other.turn;
    this.rights = other.rights;
    this.dice = other.dice;
    this.clock = other.clock;
    this.fullmove = other.fullmove;
    this.adjacentOnly = other.adjacentOnly;
    this.hashLo = other.hashLo;
    this.hashHi = other.hashHi;
    return this;
  }
}
