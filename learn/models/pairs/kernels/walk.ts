// The pooled sums at the end of each turn. A move changes a few rows in each piece's sums, and turns that follow each
// other begin alike, so the sums are updated and not made anew. They are 16-bit integers, which halves the work, and
// lets a row be taken away again exactly. Inside the kernels addresses count bytes.
import { all, bytesOf, mul, read, zero } from "../../../engine/kernels/vectors";
import { BOARD_SIZE, GROUPS, Place, WIDTH } from "./codes";

// A board is the number of its pieces, then the pieces, and then the sums of each, in two vectors.
const PIECES: usize = 4;
const SUMS: usize = 256;
const ROW: usize = 2 * WIDTH;
const POOLED: usize = 2 * WIDTH * GROUPS;
const BOARD: usize = 4 * BOARD_SIZE;

const PAWN: usize = 0;
const ROOK: usize = 3;
const QUEEN: usize = 4;
const KING: usize = 5;
const NOWHERE: usize = 64;

let places: usize = 0;

function place(piece: usize, which: i32): usize {
  return bytesOf(load<usize>(places + bytesOf(piece * <usize>Place.Size + <usize>which)));
}

function pieceIn(board: usize, slot: usize): usize {
  return load<usize>(board + 4 * slot, PIECES);
}

function sumsOf(board: usize, slot: usize): usize {
  return board + SUMS + ROW * slot;
}

function slotOn(board: usize, square: usize): usize {
  for (let slot: usize = 0, count = load<usize>(board); slot < count; slot++)
    if ((pieceIn(board, slot) & 63) === square) return slot;
  return NOWHERE;
}

function changeRow(to: usize, from: usize, row: usize, adds: bool): void {
  const a = v128.load(from);
  const b = v128.load(from, 16);
  v128.store(to, adds ? i16x8.add(a, v128.load(row)) : i16x8.sub(a, v128.load(row)));
  v128.store(to, adds ? i16x8.add(b, v128.load(row, 16)) : i16x8.sub(b, v128.load(row, 16)), 16);
}

/** The two boards may be one. */
export function liftPiece(to: usize, from: usize, lifted: usize): void {
  const gone = pieceIn(from, lifted);
  const seen = place(gone, Place.Seen);
  const count = load<usize>(from) - 1;
  for (let slot: usize = 0; slot < count; slot++) {
    const source = slot + (slot >= lifted ? 1 : 0);
    const piece = pieceIn(from, source);
    store<usize>(to + 4 * slot, piece, PIECES);
    changeRow(sumsOf(to, slot), sumsOf(from, source), place(piece, Place.Seer) + seen, false);
  }
  store<usize>(to, count);
}

/** The two boards may be one. A piece's row for itself is its kind's bias. */
export function dropPiece(to: usize, from: usize, added: usize): void {
  const seer = place(added, Place.Seer);
  const seen = place(added, Place.Seen);
  const count = load<usize>(from);
  let a = i16x8.add(v128.load(place(added, Place.SquareRow)), v128.load(seer + seen));
  let b = i16x8.add(v128.load(place(added, Place.SquareRow), 16), v128.load(seer + seen, 16));
  for (let slot: usize = 0; slot < count; slot++) {
    const piece = pieceIn(from, slot);
    a = i16x8.add(a, v128.load(seer + place(piece, Place.Seen)));
    b = i16x8.add(b, v128.load(seer + place(piece, Place.Seen), 16));
    store<usize>(to + 4 * slot, piece, PIECES);
    changeRow(sumsOf(to, slot), sumsOf(from, slot), place(piece, Place.Seer) + seen, true);
  }
  v128.store(sumsOf(to, count), a);
  v128.store(sumsOf(to, count), b, 16);
  store<usize>(to + 4 * count, added, PIECES);
  store<usize>(to, count + 1);
}

function poolRow(group: usize, a: v128, b: v128): void {
  v128.store(group, i16x8.add_sat_u(v128.load(group), i16x8.max_s(a, zero())));
  v128.store(group, i16x8.add_sat_u(v128.load(group, 16), i16x8.max_s(b, zero())), 16);
}

/** Pools the board as it would be with one more piece, and leaves it as it is. */
function poolWith(pooled: usize, board: usize, added: usize): void {
  const seer = place(added, Place.Seer);
  const seen = place(added, Place.Seen);
  let a = i16x8.add(v128.load(place(added, Place.SquareRow)), v128.load(seer + seen));
  let b = i16x8.add(v128.load(place(added, Place.SquareRow), 16), v128.load(seer + seen, 16));
  for (let slot: usize = 0, count = load<usize>(board); slot < count; slot++) {
    const piece = pieceIn(board, slot);
    const row = place(piece, Place.Seer) + seen;
    const sums = sumsOf(board, slot);
    a = i16x8.add(a, v128.load(seer + place(piece, Place.Seen)));
    b = i16x8.add(b, v128.load(seer + place(piece, Place.Seen), 16));
    poolRow(
      pooled + place(piece, Place.Group),
      i16x8.add(v128.load(sums), v128.load(row)),
      i16x8.add(v128.load(sums, 16), v128.load(row, 16)),
    );
  }
  poolRow(pooled + place(added, Place.Group), a, b);
}

/** The sums that are read are left at zero. */
function moveToFloats(out: usize, pooled: usize, unit: v128): void {
  for (let at: usize = 0; at < POOLED; at += 16) {
    const sums = v128.load(pooled + at);
    v128.store(pooled + at, zero());
    v128.store(out + 2 * at, mul(unit, f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(sums))));
    v128.store(out + 2 * at, mul(unit, f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_u(sums))), 16);
  }
}

/** Rounds so many weights, a multiple of eight, to whole units. From here on, arguments count floats. */
export function roundRows(out: usize, weights: usize, count: usize, unit: f32): void {
  const scale = all(1 / unit);
  for (let at: usize = 0; at < count; at += 8) {
    const low = i32x4.trunc_sat_f32x4_s(f32x4.nearest(mul(scale, read(weights + at))));
    const high = i32x4.trunc_sat_f32x4_s(f32x4.nearest(mul(scale, read(weights + at + 4))));
    v128.store(bytesOf(out) + 2 * at, i16x8.narrow_i32x4_s(low, high));
  }
}

export function largestSize(weights: usize, count: usize): f32 {
  let sizes = zero();
  for (let at: usize = 0; at < count; at += 4) sizes = f32x4.pmax(sizes, f32x4.abs(read(weights + at)));
  const half = max(f32x4.extract_lane(sizes, 0), f32x4.extract_lane(sizes, 1));
  return max(half, max(f32x4.extract_lane(sizes, 2), f32x4.extract_lane(sizes, 3)));
}

/** Sets up the position that the turns begin in. */
export function beginWalk(room: usize, placeTable: usize, pieces: usize, count: usize): void {
  const board = bytesOf(room);
  places = bytesOf(placeTable);
  store<usize>(board, 0);
  for (let at: usize = 0; at < POOLED; at += 16) v128.store(board + 7 * BOARD + at, zero());
  for (let nth: usize = 0; nth < count; nth++) dropPiece(board, board, load<usize>(bytesOf(pieces + nth)));
}

/** A turn is three words, as in core/turns.ts, and `flip` turns its squares round. None may be a pass. */
export function poolTurns(out: usize, room: usize, turns: usize, count: usize, flip: usize, unit: f32): void {
  // For each depth there is the board before its move, and that with the moved piece lifted. The seventh is spare.
  const spare = bytesOf(room) + 6 * BOARD;
  const pooled = spare + BOARD;
  for (let turn = bytesOf(turns), nth: usize = 0; nth < count; nth++, turn += 12) {
    let depth: usize = 0;
    while (nth > 0 && depth < 2 && load<usize>(turn + 4 * depth) === load<usize>(turn + 4 * depth - 12)) depth++;
    let isLifted = nth > 0 && ((load<usize>(turn + 4 * depth) ^ load<usize>(turn + 4 * depth - 12)) & 63) === 0;
    for (; ; depth++, isLifted = false) {
      const move = load<usize>(turn + 4 * depth);
      const from = (move & 63) ^ flip;
      const to = ((move >> 6) & 63) ^ flip;
      const before = bytesOf(room) + 2 * depth * BOARD;
      let board = before + BOARD;
      const slot = slotOn(before, from);
      let piece = pieceIn(before, slot) >> 6;
      if (!isLifted) liftPiece(board, before, slot);

      const isPawn = (piece & 7) === PAWN;
      let victim = slotOn(board, to);
      if (isPawn && victim === NOWHERE && ((from ^ to) & 7) !== 0) victim = slotOn(board, to ^ 8);
      const castles = (piece & 7) === KING && (to === from + 2 || from === to + 2);
      if (castles) victim = slotOn(board, to > from ? from + 3 : from - 4);
      if (victim !== NOWHERE) {
        liftPiece(spare, board, victim);
        board = spare;
      }
      if (castles) dropPiece(board, board, (((piece & 8) | ROOK) << 6) | ((from + to) >> 1));
      if (isPawn && to < 8) piece |= move >> 12 === 0 ? QUEEN : move >> 12;

      if (depth === 2 || load<usize>(turn + 4 * depth + 4) === 0) {
        poolWith(pooled, board, (piece << 6) | to);
        moveToFloats(bytesOf(out) + 2 * POOLED * nth, pooled, all(unit));
        break;
      }
      dropPiece(before + 2 * BOARD, board, (piece << 6) | to);
    }
  }
}
