import { lowestBit, withoutLowest } from "../../../core/bits.js";
import { BLACK, KING, WHITE } from "../../../core/types.js";
import { FIRST_FRAME } from "../../../encoders/planes.js";
import type { BoardBatch } from "../../compile/batch.js";
import { Activation } from "../../engine/kernels/codes.js";
import type { Layout } from "../../engine/layout.js";
import { activate } from "../../engine/operations/pointwise.js";
import { Plan, sumRows } from "../../engine/operations/sums.js";
import type { Tape, Value } from "../../engine/tape.js";
import type { EngineNetwork, TableShapes } from "../engine-layer.js";
import { pieceBitsAt, pieceOfBit, squareOfCell } from "../piece-planes.js";
import { bucketOf, BUCKETS, KINDS, outputColumns, rowOfCode, viewMask } from "./features.js";

// The NNUE network in floats, as it is trained:
//
//   mover's view ─ a row for each piece ─ sums ─┐
//                                               ├─ clip to 0…1 ─ square ─ one output, by the number of pieces ─ log-odds
//   other view ─── the same table ─────── sums ─┘

/**
 * A piece's row is a sum of learned rows: for its square, its rank, its file, and its kind alone. The last three learn from
 * far more positions, so that a queen is soon known to matter wherever it stands. For each square, these are their weights.
 */
const FACTORS = Array.from({ length: 64 }, (_, square) => [
  ...Array.from({ length: 64 }, (_, other) => (other === square ? 0.25 : 0)),
  ...Array.from({ length: 8 }, (_, rank) => (rank === square >> 3 ? 0.35 : 0)),
  ...Array.from({ length: 8 }, (_, file) => (file === (square & 7) ? 0.35 : 0)),
  1,
]);
/** A bucket's row of the output is its own, plus one that all buckets share. */
const SHARING = Array.from({ length: BUCKETS }, (_, bucket) =>
  Array.from({ length: 1 + BUCKETS }, (_, row) => (row === 0 ? 1 : row === 1 + bucket ? 0.25 : 0)),
);

export function describeTables(width: number): TableShapes {
  return {
    pieces: [FACTORS[0].length, KINDS * width, 0.03],
    bias: [1, width, 0.5],
    outputs: [1 + BUCKETS, outputColumns(width), 0.5 / Math.sqrt(width)],
  };
}

/** A model can be given any planes, so a list has room for 64 pieces, and the bias. */
const LIST_ROOM = 65;
const codes = new Int32Array(LIST_ROOM - 1);

/** Reads one position's pieces into `codes`, with the mover as White, and returns their number. */
function readCodes(planes: DataView, first: number, channels: number): number {
  let count = 0;
  for (let cell = 0, at = first + FIRST_FRAME; cell < 64; cell++, at += channels) {
    for (let bits = pieceBitsAt(planes, at); bits !== 0 && count < codes.length; bits = withoutLowest(bits)) {
      const piece = pieceOfBit(lowestBit(bits));
      codes[count++] = (piece << 6) | squareOfCell(piece, cell);
    }
  }
  return count;
}

export class NnueNetwork implements EngineNetwork {
  readonly pieces: Value;
  readonly bias: Value;
  /** A row for each bucket. */
  readonly outputs: Value;

  constructor(
    readonly width: number,
    layout: Layout,
    weight: (name: string) => Value,
  ) {
    this.pieces = layout.derive([[FACTORS, weight("pieces")]]).value;
    this.bias = weight("bias");
    this.outputs = layout.derive([[SHARING, weight("outputs")]]).value;
  }

  apply(tape: Tape, { observations, shape: [rows, , , channels] }: BoardBatch): Value[] {
    const { width, pieces, bias, outputs } = this;
    const planes = new DataView(observations.buffer, observations.byteOffset, observations.length);
    const plan = new Plan(tape, 2 * rows);
    const places = tape.allocate(rows);
    let next = tape.allocate(2 * rows * LIST_ROOM);
    const { words } = tape.heap;
    for (let row = 0; row < rows; row++) {
      const count = readCodes(planes, 64 * channels * row, channels);
      words[places + row] = outputs.at + outputColumns(width) * bucketOf(count);
      for (let color = WHITE; color <= BLACK; color++) {
        let king = 0;
        for (let nth = 0; nth < count; nth++) if (codes[nth] >> 6 === ((color << 3) | KING)) king = codes[nth];
        const mask = viewMask(color, king);
        const first = next;
        words[next++] = bias.at;
        for (let nth = 0; nth < count; nth++) words[next++] = pieces.at + width * rowOfCode(codes[nth] ^ mask);
        plan.add(first, next);
      }
    }
    const sums = sumRows(tape, tape.result(2 * rows * width, pieces, bias), width, plan);
    const logOdds = tape.result(rows, sums, outputs);
    tape.kernels.readOutputs(logOdds.at, rows, 2 * width, sums.at, places);
    tape.differentiate(logOdds, (forOut) => {
      const forSums = tape.allocate(sums.length);
      tape.kernels.addOutputGradients(
        forOut,
        rows,
        2 * width,
        sums.at,
        places,
        forSums,
        outputs.needsGradient ? tape.weightShift : 0,
      );
      tape.handOn(forSums, sums);
    });
    // The value is 2 × sigmoid(log-odds) − 1, which is the tanh of their half.
    return [tape.zeros(0), activate(tape, activate(tape, logOdds, [Activation.Line, 0.5]), [Activation.Tanh], true)];
  }
}
