// Which kinds of piece can reach each piece, in one move or several. WebAssembly has the 64-bit words that JavaScript lacks.
import { bytesOf, readWord, writeFloat } from "../../../engine/kernels/vectors";

const FILE_A: u64 = ((<u64>0x01010101) << 32) | 0x01010101;
const FILE_H: u64 = FILE_A << 7;

function shifted(squares: u64, step: i32): u64 {
  return step > 0 ? squares << step : squares >> -step;
}

/** All squares along one direction, up to and with the first piece. Each round doubles the distance (Kogge and Stone). */
function slide(from: u64, empty: u64, step: i32, arrivals: u64): u64 {
  let open = empty & arrivals;
  from |= open & shifted(from, step);
  open &= shifted(open, step);
  from |= open & shifted(from, 2 * step);
  open &= shifted(open, 2 * step);
  from |= open & shifted(from, 4 * step);
  return shifted(from, step) & arrivals;
}

function beside(squares: u64): u64 {
  return ((squares << 1) & ~FILE_A) | ((squares >> 1) & ~FILE_H);
}

function ahead(squares: u64, color: usize): u64 {
  return color === 0 ? squares << 8 : squares >> 8;
}

/** The roles count P N B R Q K. */
function attacks(from: u64, color: usize, role: usize, empty: u64): u64 {
  const near = beside(from);
  if (role === 0) return ahead(near, color);
  if (role === 5) return near | ((near | from) << 8) | ((near | from) >> 8);
  if (role === 1) {
    const far = ((((from << 1) & ~FILE_A) << 1) & ~FILE_A) | ((((from >> 1) & ~FILE_H) >> 1) & ~FILE_H);
    return (near << 16) | (near >> 16) | (far << 8) | (far >> 8);
  }
  let squares: u64 = 0;
  if (role !== 3) {
    squares |= slide(from, empty, 9, ~FILE_A) | slide(from, empty, 7, ~FILE_H);
    squares |= slide(from, empty, -7, ~FILE_A) | slide(from, empty, -9, ~FILE_H);
  }
  if (role !== 2) {
    squares |= slide(from, empty, 1, ~FILE_A) | slide(from, empty, -1, ~FILE_H);
    squares |= slide(from, empty, 8, ~(<u64>0)) | slide(from, empty, -8, ~(<u64>0));
  }
  return squares;
}

function note(facts: usize, squares: u64, fact: usize): void {
  for (; squares !== 0; squares &= squares - 1) {
    const at = facts + 4 * <usize>ctz(squares);
    store<usize>(at, load<usize>(at) | (1 << fact));
  }
}

/**
 * Writes a word of facts for each of the 64 squares, with 32 more words to work in. `mobility` gets twelve numbers, which
 * grow with the squares that each kind can move to.
 */
export function findReach(facts: usize, mobility: usize, pieces: usize, count: usize): void {
  const boards = bytesOf(facts + 64);
  for (let at = bytesOf(facts); at < boards + 128; at += 16) v128.store(at, i32x4(0, 0, 0, 0));
  for (let nth: usize = 0; nth < count; nth++) {
    const piece = readWord(pieces + nth);
    const ofKind = boards + 8 * (piece >> 6);
    const ofColor = boards + 8 * ((piece >> 6) | 7);
    store<u64>(ofKind, load<u64>(ofKind) | ((<u64>1) << (piece & 63)));
    store<u64>(ofColor, load<u64>(ofColor) | ((<u64>1) << (piece & 63)));
  }
  for (let color: usize = 0; color < 2; color++) {
    const own = load<u64>(boards + 64 * color, 56);
    const enemies = load<u64>(boards + 64 * (color ^ 1), 56);
    const empty = ~(own | enemies);
    for (let role: usize = 0; role < 6; role++) {
      let from = load<u64>(boards + 64 * color + 8 * role);
      let prey = enemies;
      writeFloat(mobility + 6 * color + role, 0);
      for (let moves: usize = 0; moves < 3 && from !== 0; moves++) {
        const attacked = attacks(from, color, role, empty);
        note(bytesOf(facts), attacked & prey, 6 * moves + role);
        prey &= ~attacked;
        if (role === 0) {
          const pushed = ahead(from, color) & empty;
          const thirdRank = (<u64>0xff) << (color === 0 ? 16 : 40);
          from = pushed | (ahead(pushed & thirdRank, color) & empty) | (attacked & enemies);
        } else {
          from = attacked & ~own;
        }
        if (moves > 0) continue;
        note(bytesOf(facts), attacked & own, 18 + role);
        writeFloat(mobility + 6 * color + role, sqrt(<f32>popcnt(from)) / 4);
      }
    }
  }
}
