// Cells lie as [row][column][channel], with the observer's back rank on row 0.
//
//   0-3 castling   4 is Black   5 clock   6 ones | 7-12 own pieces   13-18 theirs   19 repeated | older frames | dice
import { highestBit, lowestBit } from "../core/bits.js";
import { countFace, highestFace, withoutFace } from "../core/dice.js";
import { CASTLING_RIGHTS, type Position } from "../core/position.js";
import { BLACK, WHITE } from "../core/types.js";
import type { Layout } from "./actions.js";
import type { Frames } from "./frames.js";

export const DTYPES = ["uint8", "float32"] as const;
export type Dtype = (typeof DTYPES)[number];
export type Cells = Uint8Array | Float32Array;

export type CellsOf<D extends Dtype> = D extends "float32" ? Float32Array : Uint8Array;

export interface PlaneOptions {
  readonly layout: Layout;
  readonly history: number;
  readonly dicePlanes: boolean;
}

export const BLACK_CHANNEL = 4;
export const CLOCK_CHANNEL = 5;
const ONES_CHANNEL = 6;
export const FIRST_FRAME = 7;
export const FRAME_CHANNELS = 13;
export const REPEATED_IN_FRAME = 12;
const DICE_CHANNELS = 18;

/** The most cells that one array of observations may have. */
export const MAX_BATCH_CELLS = 2 ** 30;

export function countChannels({ history, dicePlanes }: PlaneOptions): number {
  return FIRST_FRAME + FRAME_CHANNELS * history + (dicePlanes ? DICE_CHANNELS : 0);
}

/** How many of the positions before the last moves an observation shows, in a game of `moves` moves. */
export function countEarlierFrames({ layout, history }: PlaneOptions, moves: number): number {
  return Math.max(0, Math.min(history - 1, layout === "pettingzoo" ? moves - 1 : moves));
}

/** The other side's pieces are 8 to 13, and their channels 6 to 11. Wrapping arithmetic spares overflow checks. */
function pieceCell(frameAt: number, cell: number, channels: number, piece: number): number {
  return (frameAt + Math.imul(cell, channels) + piece - ((piece >> 2) & 2)) | 0;
}

function drawPieces(out: Cells, at: number, channels: number, position: Position, flip: number, swap: number): void {
  const squares = position.squares;
  // A turn takes a piece from each end of the word, which halves V8's checks of the arrays.
  for (let half = 0; half < 64; half += 32) {
    for (let word = half === 0 ? position.occupiedLo() : position.occupiedHi(); word !== 0;) {
      const low = half | lowestBit(word);
      const high = half | highestBit(word);
      const lowPiece = squares[low] ^ swap;
      const highPiece = squares[high] ^ swap;
      out[pieceCell(at, low ^ flip, channels, lowPiece)] = 1;
      out[pieceCell(at, high ^ flip, channels, highPiece)] = 1;
      word &= ~((1 << low) | (1 << high));
    }
  }
}

/** Every typed array's `set`, as a constant, which V8 need not look up. */
// eslint-disable-next-line @typescript-eslint/unbound-method
const copyCells = Uint8Array.prototype.set;

/** Writes observations of one shape and element type. */
export class PlaneWriter {
  private static readonly cache = new Map<number, PlaneWriter>();
  readonly channels: number;
  readonly size: number;
  private readonly isPettingZoo: boolean;
  private readonly dicePlanes: boolean;
  /** The constant planes for each colour and set of rights. Copying one also clears the last observation. */
  private readonly templates: Cells[];

  private constructor(options: PlaneOptions, dtype: Dtype) {
    this.channels = countChannels(options);
    this.size = 64 * this.channels;
    this.isPettingZoo = options.layout === "pettingzoo";
    this.dicePlanes = options.dicePlanes;
    this.templates = Array.from({ length: 32 }, (_, key) => this.makeTemplate(key >> 4, key & CASTLING_RIGHTS, dtype));
  }

  static of(options: PlaneOptions, dtype: Dtype): PlaneWriter {
    const key =
      8 * options.history + 4 * +options.dicePlanes + 2 * +(options.layout === "default") + +(dtype === "uint8");
    let writer = PlaneWriter.cache.get(key);
    if (!writer) PlaneWriter.cache.set(key, (writer = new PlaneWriter(options, dtype)));
    return writer;
  }

  private makeTemplate(observer: number, rights: number, dtype: Dtype): Cells {
    const cells = dtype === "uint8" ? new Uint8Array(this.size) : new Float32Array(this.size);
    for (let right = 0; right < 4; right++) {
      if ((rights >> right) & 1) this.fillPlane(cells, right ^ (observer << 1) ^ (this.isPettingZoo ? 1 : 0));
    }
    if (observer === BLACK) this.fillPlane(cells, BLACK_CHANNEL);
    this.fillPlane(cells, ONES_CHANNEL);
    return cells;
  }

  /**
   * Overwrites one observation at `offset`. `frames` holds the positions before the last moves; in PettingZoo's
   * layout it holds those after them instead, so the starting position is never drawn.
   */
  write(
    out: Cells,
    offset: number,
    position: Position,
    repeated: boolean,
    frames: Frames | null,
    observer: number,
  ): void {
    copyCells.call(out, this.templates[(observer << 4) | (position.rights & CASTLING_RIGHTS)], offset);
    let clockCell = Math.min(63, position.clock >> 1);
    let frameAt = offset + FIRST_FRAME;
    if (this.isPettingZoo) {
      if (observer === WHITE) clockCell ^= 56;
    } else {
      this.writeFrame(out, frameAt, position, repeated, observer);
      frameAt += FRAME_CHANNELS;
    }
    out[offset + clockCell * this.channels + CLOCK_CHANNEL] = 1;
    if (frames !== null) {
      for (let age = 0; age < frames.length; age++, frameAt += FRAME_CHANNELS) {
        this.writeFrame(out, frameAt, frames.position(age), frames.repeated(age), observer);
      }
    }
    if (this.dicePlanes) this.writeDicePlanes(out, offset + this.channels - DICE_CHANNELS, position.dice);
  }

  /** `write` for the mover, into one array. V8 compiles what a closure holds in as constants. */
  boundTo(out: Cells): (offset: number, position: Position, repeated: boolean, frames: Frames | null) => void {
    const { templates, channels } = this;
    if (this.isPettingZoo || channels > FIRST_FRAME + FRAME_CHANNELS)
      return (offset, position, repeated, frames) => this.write(out, offset, position, repeated, frames, position.turn);
    return (offset, position, repeated): void => {
      const { turn, rights } = position;
      const at = offset + FIRST_FRAME;
      copyCells.call(out, templates[(turn << 4) | (rights & CASTLING_RIGHTS)], offset);
      out[offset + Math.min(63, position.clock >> 1) * channels + CLOCK_CHANNEL] = 1;
      drawPieces(out, at, channels, position, 56 * turn, turn << 3);
      if (rights > CASTLING_RIGHTS) this.moveOpenPawns(out, at, position, turn, 56 * turn);
      if (repeated) this.fillPlane(out, at + REPEATED_IN_FRAME);
    };
  }

  private writeFrame(out: Cells, at: number, position: Position, repeated: boolean, observer: number): void {
    const flip = (observer === BLACK) === this.isPettingZoo ? 0 : 56;
    drawPieces(out, at, this.channels, position, flip, observer << 3);
    if (position.rights > CASTLING_RIGHTS) this.moveOpenPawns(out, at, position, observer, flip);
    if (repeated) this.fillPlane(out, at + REPEATED_IN_FRAME);
  }

  /** A pawn open to en passant is drawn on its own side's back rank. */
  private moveOpenPawns(out: Cells, at: number, position: Position, observer: number, flip: number): void {
    for (let color = 0; color < 2; color++) {
      const pawnsAt = at + (color === observer ? 0 : 6);
      for (let files = position.targetFiles(color); files !== 0; files ^= 1 << highestBit(files)) {
        const file = highestBit(files);
        out[pawnsAt + ((24 + 8 * color + file) ^ flip) * this.channels] = 0;
        out[pawnsAt + ((56 * color + file) ^ flip) * this.channels] = 1;
      }
    }
  }

  private writeDicePlanes(out: Cells, at: number, dice: number): void {
    for (; dice !== 0; dice = withoutFace(dice, highestFace(dice))) {
      const role = highestFace(dice);
      for (let nth = 0; nth < countFace(dice, role); nth++) this.fillPlane(out, at + 3 * role + nth);
    }
  }

  private fillPlane(out: Cells, at: number): void {
    const channels = this.channels;
    for (const end = at + this.size; at < end; at += channels) out[at] = 1;
  }
}

/** How many of each face are left. */
export function writeDiceCounts(out: Cells, offset: number, dice: number): void {
  for (let role = 0; role < 6; role++) out[offset + role] = countFace(dice, role);
}
