// A position in 80 bytes, for passing between threads and keeping in training buffers:
// 64 squares, then four words (rights; dice, turn and flags; half-move clock; full-move number).
import { Position } from "../core/position.js";

export const PACKED_SIZE = 80;
const TURN_SHIFT = 12;
const REPEATED = 1 << 13;
const ADJACENT_ONLY = 1 << 14;

function writeWord(out: Uint8Array, at: number, word: number): void {
  out[at] = word;
  out[at + 1] = word >> 8;
  out[at + 2] = word >> 16;
  out[at + 3] = word >> 24;
}

function readWord(bytes: Uint8Array, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
}

export function packPosition(out: Uint8Array, offset: number, position: Position, repeated: boolean): void {
  out.set(position.squares, offset);
  const flags = (repeated ? REPEATED : 0) | (position.adjacentOnly ? ADJACENT_ONLY : 0);
  writeWord(out, offset + 64, position.rights);
  writeWord(out, offset + 68, position.dice | (position.turn << TURN_SHIFT) | flags);
  writeWord(out, offset + 72, position.clock);
  writeWord(out, offset + 76, position.fullmove);
}

/** Overwrites `position`, all but its hash, and returns whether it was a repeated one. */
export function unpackPosition(bytes: Uint8Array, offset: number, position: Position): boolean {
  position.setPieces(bytes, offset);
  const flags = readWord(bytes, offset + 68);
  position.rights = readWord(bytes, offset + 64);
  position.dice = flags & ((1 << TURN_SHIFT) - 1);
  position.turn = (flags >> TURN_SHIFT) & 1;
  position.adjacentOnly = (flags & ADJACENT_ONLY) !== 0;
  position.clock = readWord(bytes, offset + 72);
  position.fullmove = readWord(bytes, offset + 76);
  return (flags & REPEATED) !== 0;
}

export function positionAt(bytes: Uint8Array, index: number): Position {
  const position = new Position();
  unpackPosition(bytes, index * PACKED_SIZE, position);
  return position;
}
