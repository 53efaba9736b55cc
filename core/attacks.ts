import { FILE_A, scratchBitboard } from "./bits.js";
import { BISHOP, KING, KNIGHT, PAWN, QUEEN, ROOK } from "./types.js";

type Step = readonly [files: number, ranks: number];

// prettier-ignore
const STRAIGHT: Step[] = [[1, 0], [-1, 0], [0, 1], [0, -1]];
// prettier-ignore
const SLANTED: Step[] = [[1, 1], [-1, -1], [-1, 1], [1, -1]];
// prettier-ignore
const JUMPS: Step[] = [[1, 2], [-1, 2], [1, -2], [-1, -2], [2, 1], [-2, 1], [2, -1], [-2, -1]];
const AROUND = [...STRAIGHT, ...SLANTED];

function walk(square: number, [files, ranks]: Step, limit: number): number[] {
  const path: number[] = [];
  let file = (square & 7) + files;
  let rank = (square >> 3) + ranks;
  for (; path.length < limit && ((file | rank) & ~7) === 0; file += files, rank += ranks) path.push(rank * 8 + file);
  return path;
}

function mark(table: Int32Array, entry: number, square: number): void {
  table[entry * 2 + (square >> 5)] |= 1 << square;
}

/** A bitboard for each square and each set of steps, at `(set * 64 + square) * 2`. */
function buildTable(sets: Step[][], limit: number): Int32Array {
  const table = new Int32Array(sets.length * 128);
  sets.forEach((steps, set) => {
    for (let square = 0; square < 64; square++) {
      for (const step of steps) for (const to of walk(square, step, limit)) mark(table, set * 64 + square, to);
    }
  });
  return table;
}

/** By role and square: where one step leads. A slider that has no step has no move. Pawns have their own table. */
export const STEPS = buildTable([[], JUMPS, SLANTED, STRAIGHT, AROUND, AROUND], 1);
export const KNIGHT_STEPS = 128;
export const KING_STEPS = 640;

/** By colour and square. */
// prettier-ignore
export const PAWN_ATTACKS = buildTable([[[-1, 1], [1, 1]], [[-1, -1], [1, -1]]], 1);
export const BISHOP_RAYS = buildTable([SLANTED], 7);
export const ROOK_RAYS = buildTable([STRAIGHT], 7);
export const DIAGONALS = buildTable([SLANTED.slice(0, 2)], 7);
export const ANTIDIAGONALS = buildTable([SLANTED.slice(2)], 7);
export const RANKS = buildTable([STRAIGHT.slice(0, 2)], 7);

/** Three bitboards for each square: from where a knight, a bishop and a rook could reach one of its neighbours. */
export const NEAR_KING = new Int32Array(64 * 6);
for (let king = 0; king < 64; king++) {
  for (const neighbour of AROUND.flatMap((step) => walk(king, step, 1))) {
    for (let half = 0; half < 2; half++) {
      NEAR_KING[king * 6 + half] |= STEPS[KNIGHT_STEPS + 2 * neighbour + half];
      NEAR_KING[king * 6 + 2 + half] |= BISHOP_RAYS[2 * neighbour + half];
      NEAR_KING[king * 6 + 4 + half] |= ROOK_RAYS[2 * neighbour + half];
    }
  }
}

/** At `(from * 64 + to) * 2`: the squares strictly between two on a line, and the whole ray from one through the other. */
export const BETWEEN = new Int32Array(8192);
export const RAY_THROUGH = new Int32Array(8192);
for (let from = 0; from < 64; from++) {
  for (const step of AROUND) {
    const path = walk(from, step, 7);
    for (let end = 0; end < path.length; end++) {
      for (let index = 0; index < path.length; index++) {
        mark(RAY_THROUGH, from * 64 + path[end], path[index]);
        if (index < end) mark(BETWEEN, from * 64 + path[end], path[index]);
      }
    }
  }
}

// By place on a line of eight and the occupancy of its inner six: what a slider reaches, repeated on every rank
// (to be cut out with a line's mask) and stood up on the a-file. 6 kB in all, so they stay in the first-level cache.
export const LINE_REACH = new Int32Array(512);
export const FILE_REACH = new Int32Array(1024);
for (let entry = 0; entry < 512; entry++) {
  for (const direction of [-1, 1]) {
    for (let place = (entry >> 6) + direction; place >= 0 && place < 8; place += direction) {
      LINE_REACH[entry] |= FILE_A << place;
      mark(FILE_REACH, entry, place * 8);
      if ((((entry & 63) << 1) >> place) & 1) break;
    }
  }
}

/** Where the functions below leave their result, since returning two words would allocate. */
export const attacked = scratchBitboard();

/** No two squares of the line share a file, so one multiplication stacks its ranks into a six-bit index. */
export function lineEntry(square: number, blockers: number): number {
  return ((square & 7) << 6) | (Math.imul(blockers, 0x02020202) >>> 26);
}

/** For blockers that are shifted onto the a-file. The multiplication lays its eight squares side by side in the top byte. */
export function fileEntry(square: number, lo: number, hi: number): number {
  return (((square & 56) << 3) | ((Math.imul((lo & FILE_A) | ((hi & FILE_A) << 4), 0x01020408) >>> 25) & 63)) << 1;
}

export function bishopAttacks(square: number, occupiedLo: number, occupiedHi: number): void {
  const upLo = DIAGONALS[square << 1];
  const upHi = DIAGONALS[(square << 1) | 1];
  const downLo = ANTIDIAGONALS[square << 1];
  const downHi = ANTIDIAGONALS[(square << 1) | 1];
  const up = LINE_REACH[lineEntry(square, (occupiedLo & upLo) | (occupiedHi & upHi))];
  const down = LINE_REACH[lineEntry(square, (occupiedLo & downLo) | (occupiedHi & downHi))];
  attacked[0] = (up & upLo) | (down & downLo);
  attacked[1] = (up & upHi) | (down & downHi);
}

export function rookAttacks(square: number, occupiedLo: number, occupiedHi: number): void {
  const rankLo = RANKS[square << 1];
  const rankHi = RANKS[(square << 1) | 1];
  const along = LINE_REACH[lineEntry(square, (occupiedLo & rankLo) | (occupiedHi & rankHi))];
  const file = square & 7;
  const entry = fileEntry(square, occupiedLo >>> file, occupiedHi >>> file);
  attacked[0] = (along & rankLo) | (FILE_REACH[entry] << file);
  attacked[1] = (along & rankHi) | (FILE_REACH[entry | 1] << file);
}

/** What any piece attacks from `square`. */
export function pieceAttacks(piece: number, square: number, occupiedLo: number, occupiedHi: number): void {
  const role = piece & 7;
  if (role === KNIGHT || role === KING) {
    attacked[0] = STEPS[(role << 7) | (square << 1)];
    attacked[1] = STEPS[(role << 7) | (square << 1) | 1];
  } else if (role === BISHOP) {
    bishopAttacks(square, occupiedLo, occupiedHi);
  } else if (role === ROOK) {
    rookAttacks(square, occupiedLo, occupiedHi);
  } else if (role === QUEEN) {
    bishopAttacks(square, occupiedLo, occupiedHi);
    const lo = attacked[0];
    const hi = attacked[1];
    rookAttacks(square, occupiedLo, occupiedHi);
    attacked[0] |= lo;
    attacked[1] |= hi;
  } else if (role === PAWN) {
    attacked[0] = PAWN_ATTACKS[(piece << 4) | (square << 1)];
    attacked[1] = PAWN_ATTACKS[(piece << 4) | (square << 1) | 1];
  }
}
