// What the pairs network reads of some afterstates.
import { lowestBit, withoutLowest } from "../../../core/bits.js";
import { ROLL_COUNT, ROLL_WEIGHTS } from "../../../core/dice.js";
import { recallWinningThrows, rollWins } from "../../../core/king-capture.js";
import { CASTLING_RIGHTS, Position, targetRight } from "../../../core/position.js";
import { asOpponent } from "../../../core/turns.js";
import { withRoom } from "../../../core/typed-arrays.js";
import { ALL, EMPTY, KING } from "../../../core/types.js";
import { FIRST_FRAME } from "../../../encoders/planes.js";
import type { BoardBatch } from "../../compile/batch.js";
import { pieceBitsAt, pieceOfBit, squareOfCell } from "../piece-planes.js";
import { GROUPS } from "./kernels/codes.js";

/** Where a position's own numbers lie: the rolls that take either king, the castling rights, and each kind's mobility. */
export const WHOLE = { risk: 0, threat: ROLL_COUNT, castling: 2 * ROLL_COUNT, mobility: 2 * ROLL_COUNT + 4, size: 128 };

/** A roll counts by its throws, and the likeliest has this many. */
const MOST_THROWS = 6;

const EMPTY_BOARD = new Position();
const read = new Position();

/** Sets `read` up, with White to roll. Returns whether a game could have these pieces, since a model can be given any planes. */
function readPlanes(planes: DataView, first: number, channels: number): boolean {
  read.copyFrom(EMPTY_BOARD);
  const counts = [0, 0];
  for (let right = 0; right < 4; right++) read.rights |= +(planes.getUint8(first + right) !== 0) << right;
  for (let cell = 0, at = first + FIRST_FRAME; cell < 64; cell++, at += channels) {
    for (let bits = pieceBitsAt(planes, at); bits !== 0; bits = withoutLowest(bits)) {
      const piece = pieceOfBit(lowestBit(bits));
      const color = piece >> 3;
      const square = squareOfCell(piece, cell);
      if (square !== cell) read.rights |= targetRight(color, cell & 7);
      if (read.squares[square] !== EMPTY) continue;
      read.put(piece, square);
      counts[color]++;
    }
  }
  return Math.max(counts[0], counts[1]) <= 16 && read.kingSquare(0) >= 0 && read.kingSquare(1) >= 0;
}

export class SeenPieces {
  rows = 0;
  /** As in kernels/codes.ts, one group after the other. */
  pieces = new Int32Array(0);
  /** Where each group of each position begins among them, and where the last ends. */
  readonly starts = [0];
  wholes = new Float32Array(0);

  get pieceCount(): number {
    return this.starts[GROUPS * this.rows];
  }

  clear(): this {
    this.rows = 0;
    return this;
  }

  /** The pieces alone, from the side of this colour. */
  addPieces(position: Position, viewer: number): void {
    const { squares } = position;
    const flip = 56 * viewer;
    const swap = viewer << 3;
    let end = this.pieceCount;
    const pieces = (this.pieces = withRoom(this.pieces, end + 64));
    for (let group = 0; group < GROUPS; group++) {
      const color = viewer ^ (group >> 1);
      for (let half = 0; half < 2; half++) {
        const king = position.bits[(color << 4) | (KING << 1) | half];
        const all = position.bits[(color << 4) | (ALL << 1) | half];
        for (let word = (group & 1) === 0 ? king : all ^ king; word !== 0; word = withoutLowest(word)) {
          const square = (half << 5) | lowestBit(word);
          pieces[end++] = ((squares[square] ^ swap) << 6) | (square ^ flip);
        }
      }
      this.starts[GROUPS * this.rows + group + 1] = end;
    }
    this.wholes = withRoom(this.wholes, ++this.rows * WHOLE.size);
    this.wholes.fill(0, (this.rows - 1) * WHOLE.size, this.rows * WHOLE.size);
  }

  /** From the side to move. Both kings must be there. */
  add(position: Position): void {
    const at = this.rows * WHOLE.size;
    const { turn, rights } = position;
    this.addPieces(position, turn);
    const { wholes } = this;
    const noteWins = (first: number): void => {
      if (recallWinningThrows(position) === 0) return;
      for (let roll = 0; roll < ROLL_COUNT; roll++)
        if (rollWins(roll)) wholes[first + roll] = ROLL_WEIGHTS[roll] / MOST_THROWS;
    };
    noteWins(at + WHOLE.risk);
    position.rights &= CASTLING_RIGHTS;
    asOpponent(position, () => noteWins(at + WHOLE.threat));
    position.rights = rights;
    for (let right = 0; right < 4; right++) wholes[at + WHOLE.castling + right] = (rights >> (right ^ (turn << 1))) & 1;
  }

  /** Adds a batch's rows. For those that `needsOnlyPieces`, the king captures are not worked out. */
  addPlanes({ observations, shape }: BoardBatch, needsOnlyPieces: (row: number) => boolean): this {
    const planes = new DataView(observations.buffer, observations.byteOffset, observations.length);
    const [rows, , , channels] = shape;
    for (let row = 0; row < rows; row++) {
      if (readPlanes(planes, 64 * channels * row, channels) && !needsOnlyPieces(row)) this.add(read);
      else this.addPieces(read, read.turn);
    }
    return this;
  }
}
