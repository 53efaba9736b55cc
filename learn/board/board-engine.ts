// The board network's arithmetic, forwards and backwards:
//
//   position sums ─ ReLU ─┬───────────────────────────┬─ dense ─ ReLU ─ dense ─ tanh ─ value
//                         ▼                           │
//   move sums ─ ReLU ─ dense ─ ReLU ─┬─ max over moves┘
//                                    └─ dense ─ logit
import { InputError } from "../../core/errors.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import { ALONE, type Seat } from "../networks/optimizer.js";
import type { BoardBatch, Outputs, PassSize } from "../networks/passes.js";
import { BoardSums } from "./board-sums.js";
import { BoardWeights, layOutWeights, type Tables } from "./board-weights.js";
import { MAX_MEMORY_BYTES, openMemory } from "./kernels.js";
import { type BoardShape, OUTPUT_LANES, STREAMS } from "./tables.js";
import { bytesOfTape, type Matrix, rowOf, Tape, type TapeRoom } from "./tape.js";

/** Small enough for a pass's numbers to stay in the processor's cache. */
export const PASS_SIZE: PassSize = { rows: 32, moves: 512 };

/** The most words of plans and lists for one move, and for one position beside its history. */
const WORDS_FOR_MOVE = 48;
const WORDS_FOR_POSITION = 1024;

const CACHE_LINE_BYTES = 64;

function roomForPass({ width, hidden, history }: BoardShape): TapeRoom {
  // One position may have every action in its mask. Transposed weights need room too.
  const rows = ACTION_COUNT + 4 * PASS_SIZE.rows + 8 * hidden;
  return {
    numbers: rows * ((2 + STREAMS) * width + hidden + OUTPUT_LANES),
    words: WORDS_FOR_MOVE * ACTION_COUNT + PASS_SIZE.rows * (WORDS_FOR_POSITION + 64 * history),
  };
}

export class BoardEngine {
  /** The weights, and after them a tape for each thread. */
  readonly memory: WebAssembly.Memory;
  readonly weights: BoardWeights;
  private readonly tape: Tape;
  private readonly tables: Tables;
  private readonly sums: BoardSums;
  private last: { logits: Matrix; outcomes: Matrix; values: Float32Array } | undefined;

  constructor(shape: BoardShape, { parts, threads, thread, common }: Seat = ALONE) {
    const [layout, room] = [layOutWeights(shape, parts), roomForPass(shape)];
    const tapeAt = (nth: number): number =>
      CACHE_LINE_BYTES * Math.ceil((layout.end + nth * (bytesOfTape(room) + CACHE_LINE_BYTES)) / CACHE_LINE_BYTES);
    if (tapeAt(threads) > MAX_MEMORY_BYTES)
      throw new InputError(
        `With ${parts} parts, a board network of this size needs more than WebAssembly's 4 GB: lower parts`,
      );
    this.memory = (common as WebAssembly.Memory | undefined) ?? openMemory(tapeAt(threads), threads > 1);
    this.tape = new Tape(room, this.memory, tapeAt(thread));
    this.tables = layout.tables;
    this.weights = new BoardWeights(layout, this.tape.kernels, this.memory);
    this.sums = new BoardSums(this.tape, this.tables, shape);
    this.usePart(0);
  }

  /** From now on `backward` adds to this part's gradients. */
  usePart(part: number): void {
    this.tape.weightShift = this.weights.shiftOf(part);
  }

  /** The batch must be one of the parts that `PASS_SIZE` gives. */
  forward(batch: BoardBatch): Outputs {
    const { tape, tables } = this;
    const { starts } = batch.legal;
    tape.restart();
    const { positions, moves, roles } = this.sums.sum(batch);
    tape.relu(positions);
    tape.relu(moves);
    const hiddenWidth = tables.moveBias.width;
    const dense = (x: Matrix, weights: Matrix): Matrix =>
      tape.addProduct(tape.zeros(x.rows, weights.width), x, weights);

    const contexts = dense(positions, tables.contextWeights);
    const [moveStarts, valueStarts] = [tape.plan(moves.rows), tape.plan(positions.rows)];
    for (let row = 0; row < positions.rows; row++) {
      tape.planCopy(valueStarts, tables.valueBias.at);
      for (let at = starts[row]; at < starts[row + 1]; at++)
        tape.planCopy(moveStarts, rowOf(contexts, row), rowOf(tables.moveBias, roles[at]));
    }
    const moveUnits = tape.sum(tape.result(moves.rows, hiddenWidth), moveStarts);
    tape.relu(tape.addProduct(moveUnits, moves, tables.moveWeights));
    const logits = dense(moveUnits, tables.logitWeights);

    const valueUnits = tape.sum(tape.result(positions.rows, hiddenWidth), valueStarts);
    tape.addProduct(valueUnits, tape.maxOfGroups(moveUnits, starts), tables.bestMoveWeights);
    tape.relu(tape.addProduct(valueUnits, positions, tables.valueWeights));
    const outcomes = dense(valueUnits, tables.outcomeWeights);

    const values = this.addLanes(outcomes).map(Math.tanh);
    this.last = { logits, outcomes, values };
    return { logits: this.addLanes(logits), values };
  }

  /** Takes a loss's gradients for the last `forward`'s outputs. */
  backward(wanted: Outputs): void {
    if (!this.last) throw new Error("There is no forward pass to differentiate");
    const { logits, outcomes, values } = this.last;
    this.tape.backward(() => {
      this.seedLanes(logits, wanted.logits);
      this.seedLanes(
        outcomes,
        values.map((value, row) => wanted.values[row] * (1 - value * value)),
      );
    });
  }

  private addLanes({ at, rows }: Matrix): Float32Array {
    const { floats } = this.tape;
    const sums = new Float32Array(rows);
    for (let row = 0, lane = at / 4; row < rows; row++, lane += OUTPUT_LANES)
      sums[row] = floats[lane] + floats[lane + 1] + floats[lane + 2] + floats[lane + 3];
    return sums;
  }

  private seedLanes({ at, rows }: Matrix, gradients: Float32Array): void {
    const { floats, shift } = this.tape;
    for (let row = 0, lane = (at + shift) / 4; row < rows; row++, lane += OUTPUT_LANES)
      floats[lane] = floats[lane + 1] = floats[lane + 2] = floats[lane + 3] = gradients[row];
  }
}
