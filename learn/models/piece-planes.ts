import { PAWN } from "../../core/types.js";

// Reading the pieces back from an observation's planes, quickly.

/** A cell's twelve bytes are 0 or 1, and mostly all 0. They are read as three words, whose bits then interleave. */
export function pieceBitsAt(planes: DataView, at: number): number {
  return planes.getInt32(at, true) | (planes.getInt32(at + 4, true) << 1) | (planes.getInt32(at + 8, true) << 2);
}

/** The piece that one of those bits stands for, with the observer as White. */
export function pieceOfBit(bit: number): number {
  const kind = 4 * Math.min(2, bit & 7) + (bit >> 3);
  return kind < 6 ? kind : kind + 2;
}

/** A pawn that is open to en passant is drawn on its back rank, and stands three ranks further on. */
export function squareOfCell(piece: number, cell: number): number {
  const color = piece >> 3;
  return (piece & 7) === PAWN && cell >> 3 === 7 * color ? cell + 24 - 48 * color : cell;
}
