import { lowestBit, withoutLowest } from "../../../core/bits.js";
import { KING, PAWN } from "../../../core/types.js";
import {
  BLACK_CHANNEL,
  CLOCK_CHANNEL,
  countChannels,
  FIRST_FRAME,
  FRAME_CHANNELS,
  type PlaneOptions,
  REPEATED_IN_FRAME,
} from "../../../encoders/planes.js";
import { FACTS, KINDS, ROLES } from "./tables.js";

/** The kind of a square with no piece. */
export const NO_PIECE = KINDS;

/**
 * What one observation shows, as lists. Squares count from the mover's side, and left and right are exchanged when
 * that puts the mover's king on the right, so that one set of weights serves for both wings.
 */
export class SeenBoard {
  /** 7 if left and right are exchanged, and else 0: XOR a square with it. */
  mirror = 0;
  pieceCount = 0;
  readonly kinds = new Int32Array(64);
  readonly squares = new Int32Array(64);
  readonly kindOn = new Int32Array(64);
  /** The mover's and the opponent's. */
  readonly kings = new Int32Array(2);
  /** The cells of all frames that hold a piece, as `(64 * age + square) * KINDS + kind`. */
  readonly cells: Int32Array;
  cellCount = 0;
  /** Rows of `FACTS`. */
  readonly facts = new Int32Array(FACTS.count);
  factCount = 0;
  /** Where the dice begin among `facts`. */
  firstDie = 0;

  private readonly channels: number;
  private readonly isPettingZoo: boolean;

  constructor(private readonly options: PlaneOptions) {
    this.channels = countChannels(options);
    this.isPettingZoo = options.layout === "pettingzoo";
    this.cells = new Int32Array(64 * options.history);
  }

  read(planes: DataView, dice: Uint8Array, row: number): void {
    const first = row * 64 * this.channels;
    this.cellCount = 0;
    this.readFrame(planes, first, 0);
    this.pieceCount = this.cellCount;
    for (let age = 1; age < this.options.history; age++) this.readFrame(planes, first, age);
    this.placePieces();
    this.readFacts(planes, first);
    this.firstDie = this.factCount;
    for (let face = 0; face < 6; face++) {
      const count = Math.min(3, dice[6 * row + face]);
      if (count > 0) this.facts[this.factCount++] = FACTS.dice + 3 * face + count - 1;
    }
  }

  private readFrame(planes: DataView, first: number, age: number): void {
    const { channels, cells } = this;
    const flip = this.isPettingZoo ? 56 : 0;
    let count = this.cellCount;
    // No board has more pieces, but a model can be given any planes.
    const most = count + 64;
    for (let cell = 0, at = first + FIRST_FRAME + FRAME_CHANNELS * age; cell < 64; cell++, at += channels) {
      // Twelve bytes that are 0 or 1, and mostly all 0, are read as three words, whose bits then interleave.
      let bits =
        planes.getInt32(at, true) | (planes.getInt32(at + 4, true) << 1) | (planes.getInt32(at + 8, true) << 2);
      for (; bits !== 0 && count < most; bits = withoutLowest(bits)) {
        const bit = lowestBit(bits);
        cells[count++] = (64 * age + (cell ^ flip)) * KINDS + 4 * Math.min(2, bit & 7) + (bit >> 3);
      }
    }
    this.cellCount = count;
  }

  private placePieces(): void {
    const { cells, kinds, squares, kings } = this;
    this.mirror = 0;
    for (let nth = 0; nth < this.pieceCount; nth++)
      if (cells[nth] % KINDS === KING && ((cells[nth] / KINDS) & 7) < 4) this.mirror = 7;
    // PettingZoo's first observation shows no pieces at all.
    kings[0] = 4;
    kings[1] = 60;
    this.kindOn.fill(NO_PIECE);
    for (let nth = 0; nth < this.cellCount; nth++) {
      const kind = cells[nth] % KINDS;
      const drawn = ((cells[nth] / KINDS) | 0) ^ this.mirror;
      cells[nth] = drawn * KINDS + kind;
      if (nth >= this.pieceCount) continue;
      // A pawn that is open to en passant is drawn on its back rank, and stands three ranks further on.
      const square = drawn + (kind === PAWN && drawn < 8 ? 24 : kind === ROLES + PAWN && drawn >= 56 ? -24 : 0);
      kinds[nth] = kind;
      squares[nth] = square;
      this.kindOn[square] = kind;
      if (kind % ROLES === KING) kings[kind === KING ? 0 : 1] = square;
    }
  }

  private readFacts(planes: DataView, first: number): void {
    const { facts, channels, isPettingZoo } = this;
    let count = 0;
    facts[count++] = FACTS.always;
    if (this.mirror !== 0) facts[count++] = FACTS.mirrored;
    if (planes.getUint8(first + FIRST_FRAME + REPEATED_IN_FRAME) !== 0) facts[count++] = FACTS.repeated;
    for (let right = 0; right < 4; right++)
      if (planes.getUint8(first + (right ^ +isPettingZoo)) !== 0) facts[count++] = FACTS.castling + right;
    const flip = isPettingZoo && planes.getUint8(first + BLACK_CHANNEL) === 0 ? 56 : 0;
    let clock = 0;
    while (clock < 63 && planes.getUint8(first + (clock ^ flip) * channels + CLOCK_CHANNEL) === 0) clock++;
    facts[count++] = FACTS.clock + (clock >> 2);
    this.factCount = count;
  }
}
