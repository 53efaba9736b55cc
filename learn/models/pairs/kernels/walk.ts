// The pooled sums at the end of each turn. A move changes a few rows in each piece's sums, and turns that follow each
// other begin alike, so the sums are updated and not made anew. Addresses count bytes here.
import { add, bytesOf, sub, zero } from "../../../engine/kernels/vectors";
import { BOARD_SIZE, GROUPS, Place, WIDTH } from "./codes";

// A board is the number of its pieces, then the pieces, and then the sums of each.
const PIECES: usize = 4;
const SUMS: usize = 256;
const ROW: usize = 4 * WIDTH;
const POOLED: usize = 4 * WIDTH * GROUPS;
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

function changeVector(to: usize, from: usize, row: usize, adds: bool): void {
  v128.store(to, adds ? add(v128.load(from), v128.load(row)) : sub(v128.load(from), v128.load(row)));
}

function changeRow(to: usize, from: usize, row: usize, adds: bool): void {
  changeVector(to, from, row, adds);
  changeVector(to + 16, from + 16, row + 16, adds);
  changeVector(to + 32, from + 32, row + 32, adds);
  changeVector(to + 48, from + 48, row + 48, adds);
}

/** The two boards may be one. */
export function liftPiece(to: usize, from: usize, lifted: usize): void {
  const gone = pieceIn(from, lifted);
  const seen = place(gone, Place.Seen);
  const count = load<usize>(from) - 1;
  for (let slot: usize = 0; slot < count; slot++) {
    const source = slot + <usize>(slot >= lifted);
    const piece = pieceIn(from, source);
    store<usize>(to + 4 * slot, piece, PIECES);
    changeRow(sumsOf(to, slot), sumsOf(from, source), place(piece, Place.Seer) + seen, false);
  }
  store<usize>(to, count);
}

/** The sums of a piece that joins a board. Its row for itself is its kind's bias. */
function sumAnew(to: usize, board: usize, piece: usize): void {
  const seer = place(piece, Place.Seer);
  const square = place(piece, Place.SquareRow);
  const itself = seer + place(piece, Place.Seen);
  let a = add(v128.load(square), v128.load(itself));
  let b = add(v128.load(square, 16), v128.load(itself, 16));
  let c = add(v128.load(square, 32), v128.load(itself, 32));
  let d = add(v128.load(square, 48), v128.load(itself, 48));
  for (let slot: usize = 0, count = load<usize>(board); slot < count; slot++) {
    const row = seer + place(pieceIn(board, slot), Place.Seen);
    a = add(a, v128.load(row));
    b = add(b, v128.load(row, 16));
    c = add(c, v128.load(row, 32));
    d = add(d, v128.load(row, 48));
  }
  v128.store(to, a);
  v128.store(to, b, 16);
  v128.store(to, c, 32);
  v128.store(to, d, 48);
}

/** The two boards may be one. */
export function dropPiece(to: usize, from: usize, added: usize): void {
  const seen = place(added, Place.Seen);
  const count = load<usize>(from);
  for (let slot: usize = 0; slot < count; slot++) {
    const piece = pieceIn(from, slot);
    store<usize>(to + 4 * slot, piece, PIECES);
    changeRow(sumsOf(to, slot), sumsOf(from, slot), place(piece, Place.Seer) + seen, true);
  }
  sumAnew(sumsOf(to, count), from, added);
  store<usize>(to + 4 * count, added, PIECES);
  store<usize>(to, count + 1);
}

/** A float's bits order as an integer's do, and this takes one instruction where a maximum of floats takes many. */
function relu(sums: v128): v128 {
  return i32x4.max_s(sums, zero());
}

function poolVector(group: usize, sums: usize, row: usize): void {
  v128.store(group, add(v128.load(group), relu(add(v128.load(sums), v128.load(row)))));
}

/** Pools the board as it would be with one more piece, and leaves it as it is. */
function poolWith(out: usize, board: usize, added: usize): void {
  const seen = place(added, Place.Seen);
  const count = load<usize>(board);
  for (let at: usize = 0; at < POOLED; at += 16) v128.store(out + at, zero());
  const own = sumsOf(board, count);
  sumAnew(own, board, added);
  for (let at: usize = 0; at < ROW; at += 16) v128.store(out + place(added, Place.Group) + at, relu(v128.load(own + at)));
  for (let slot: usize = 0; slot < count; slot++) {
    const piece = pieceIn(board, slot);
    const group = out + place(piece, Place.Group);
    const sums = sumsOf(board, slot);
    const row = place(piece, Place.Seer) + seen;
    poolVector(group, sums, row);
    poolVector(group + 16, sums + 16, row + 16);
    poolVector(group + 32, sums + 32, row + 32);
    poolVector(group + 48, sums + 48, row + 48);
  }
}

/** Sets up the position that the turns begin in. From here on, arguments count floats. */
export function beginWalk(room: usize, placeTable: usize, pieces: usize, count: usize): void {
  const board = bytesOf(room);
  places = bytesOf(placeTable);
  store<usize>(board, 0);
  for (let nth: usize = 0; nth < count; nth++) dropPiece(board, board, load<usize>(bytesOf(pieces + nth)));
}

/** A turn is three words, as in core/turns.ts, and `flip` turns its squares round. None may be a pass. */
export function poolTurns(out: usize, room: usize, turns: usize, count: usize, flip: usize): void {
  // For each depth there is the board before its move, and that with the moved piece lifted. The seventh is spare.
  const spare = bytesOf(room) + 6 * BOARD;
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
        poolWith(bytesOf(out) + nth * POOLED, board, (piece << 6) | to);
        break;
      }
      dropPiece(before + 2 * BOARD, board, (piece << 6) | to);
    }
  }
}
