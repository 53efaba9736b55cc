// A bitboard is two signed 32-bit words: `lo` holds ranks 1 to 4 and `hi` ranks 5 to 8.

export const FILE_A = 0x01010101;
export const NOT_FILE_A = ~0x01010101;
export const NOT_FILE_H = 0x7f7f7f7f;
export const DARK_SQUARES = ~0x55aa55aa;

export function highestBit(word: number): number {
  return 31 - Math.clz32(word);
}

export function lowestBit(word: number): number {
  return Math.clz32(word ^ ((word - 1) | 0)) ^ 31;
}

export function withoutLowest(word: number): number {
  return word & ((word - 1) | 0);
}

/** The highest square of a bitboard, or -1 if it is empty. */
export function highestSquare(lo: number, hi: number): number {
  return hi === 0 ? 31 - Math.clz32(lo) : 63 - Math.clz32(hi);
}

// A shift counts modulo 32, and the mask picks the word without a branch.
export function squareLo(square: number): number {
  return (1 << square) & ((square - 32) >> 31);
}

export function squareHi(square: number): number {
  return (1 << square) & ((31 - square) >> 31);
}

export function hasSquare(lo: number, hi: number, square: number): boolean {
  return (((square < 32 ? lo : hi) >>> square) & 1) !== 0;
}

export function countSquares(lo: number, hi: number): number {
  lo = (lo - ((lo >>> 1) & 0x55555555)) | 0;
  hi = (hi - ((hi >>> 1) & 0x55555555)) | 0;
  const nibbles = ((lo & 0x33333333) + ((lo >>> 2) & 0x33333333) + (hi & 0x33333333) + ((hi >>> 2) & 0x33333333)) | 0;
  return Math.imul(((nibbles & 0x0f0f0f0f) + ((nibbles >>> 4) & 0x0f0f0f0f)) | 0, 0x01010101) >>> 24;
}

// One rank up the board for White (0), one down for Black (1).
export function forwardLo(color: number, lo: number, hi: number): number {
  return color === 0 ? lo << 8 : (lo >>> 8) | (hi << 24);
}

export function forwardHi(color: number, lo: number, hi: number): number {
  return color === 0 ? (hi << 8) | (lo >>> 24) : hi >>> 8;
}

/** The squares to the left and right of those in `word`. */
export function sideways(word: number): number {
  return ((word & NOT_FILE_A) >>> 1) | ((word & NOT_FILE_H) << 1);
}

/** Two words with a buffer of their own. V8 keeps smaller arrays on its moving heap, and can't fix their address. */
export function scratchBitboard(): Int32Array {
  return new Int32Array(new ArrayBuffer(8));
}
