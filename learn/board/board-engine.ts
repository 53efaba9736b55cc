// The board network's arithmetic, forwards and backwards:
//
//   position sums ─ ReLU ─┬───────────────────────────┬─ dense ─ ReLU ─ dense ─ tanh ─ value
//                         ▼                           │
//   move sums ─ ReLU ─ dense ─ ReLU ─┬─ max over moves┘
//                                    └─ dense ─ logit
import { ACTION_COUNT } from "../../encoders/actions.js";
import { type AdamFactors, BETA_1, BETA_2, EPSILON } from "../networks/adam.js";
import type { BoardBatch, Outputs, PassSize } from "../networks/passes.js";
import { BoardSums, type Tables } from "./board-sums.js";
import { type BoardShape, describeTables, FILTER_ROWS, OUTPUT_LANES, ROLES, STREAMS } from "./tables.js";
import { type Matrix, type Plan, rowOf, Tape } from "./tape.js";

/** Small enough for a pass's numbers to stay in the processor's cache. */
export const PASS_SIZE: PassSize = { rows: 32, moves: 512 };

/** The most words of plans and lists for one move, and for one position beside its history. */
const WORDS_FOR_MOVE = 48;
const WORDS_FOR_POSITION = 1024;

export class BoardEngine {
  /** All tables in a row, in the order of `describeTables`. Call `weightsChanged` after writing to them. */
  readonly weights: Float32Array;
  /** `backward` adds to them. They are whole only after `gatherGradients`. */
  readonly gradients: Float32Array;
  /** Adam's first moments, then its second. */
  readonly moments: Float32Array;

  private readonly tape: Tape;
  private readonly tables: Tables;
  private readonly sums: BoardSums;
  /** Adds the filters that all roles share to each role's own, once for each change of the weights. */
  private readonly foldPlan: Plan;
  private isFolded = false;
  private isGathered = true;
  private last: { logits: Matrix; outcomes: Matrix; values: Float32Array } | undefined;

  constructor(shape: BoardShape) {
    const { width, hidden, history } = shape;
    const described = Object.entries(describeTables(shape));
    const size = described.reduce((sum, [, [rows, columns]]) => sum + rows * columns, 0);
    const foldedRows = 2 * ROLES * FILTER_ROWS;
    // One position may have every action in its mask. Transposed weights need room too.
    const passRows = ACTION_COUNT + 4 * PASS_SIZE.rows + 8 * hidden;
    const numbers = size + foldedRows * width + passRows * ((2 + STREAMS) * width + hidden + OUTPUT_LANES);
    const words = 5 * foldedRows + WORDS_FOR_MOVE * ACTION_COUNT + PASS_SIZE.rows * (WORDS_FOR_POSITION + 64 * history);
    const tape = (this.tape = new Tape({ numbers, spare: 2 * size, words }));
    const tables = Object.fromEntries(
      described.map(([name, [rows, columns]]) => [name, tape.matrix(rows, 4 * columns)]),
    );
    this.tables = { ...tables, aroundFolded: tape.matrix(foldedRows, 4 * width) } as Tables;
    this.foldPlan = tape.plan(foldedRows);
    for (let row = 0; row < foldedRows; row++)
      tape.planCopy(this.foldPlan, rowOf(tables.around, row % (2 * FILTER_ROWS)), rowOf(tables.aroundByRole, row));
    tape.keep();
    this.sums = new BoardSums(tape, this.tables, shape);
    this.weights = tape.floats.subarray(0, size);
    this.gradients = tape.floats.subarray(numbers, numbers + size);
    this.moments = tape.floats.subarray(2 * numbers, 2 * (numbers + size));
  }

  weightsChanged(): void {
    this.isFolded = false;
  }

  /** The batch must be one of the parts that `PASS_SIZE` gives. */
  forward(batch: BoardBatch): Outputs {
    const { tape, tables } = this;
    const { starts } = batch.legal;
    if (!this.isFolded) tape.sumInto(tables.aroundFolded, this.foldPlan);
    this.isFolded = true;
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
    this.isGathered = false;
    this.tape.backward(() => {
      this.seedLanes(logits, wanted.logits);
      this.seedLanes(
        outcomes,
        values.map((value, row) => wanted.values[row] * (1 - value * value)),
      );
    });
  }

  /** Hands the gradients of the folded filters on to the two tables that they were made from. */
  gatherGradients(): void {
    if (this.isGathered) return;
    this.isGathered = true;
    this.tape.spreadFrom(this.tables.aroundFolded, this.foldPlan);
    this.tape.clearGradients(this.tables.aroundFolded);
  }

  gradientNorm(): number {
    const { byteOffset, byteLength } = this.gradients;
    return Math.sqrt(this.tape.kernels.sumOfSquares(byteOffset, byteOffset + byteLength));
  }

  /** It also clears the gradients. */
  applyAdam({ scale, rate, keep }: AdamFactors): void {
    const { byteLength } = this.weights;
    const first = this.moments.byteOffset;
    this.tape.kernels.adam(
      0,
      byteLength,
      this.tape.shift,
      first,
      first + byteLength,
      scale,
      rate,
      keep,
      BETA_1,
      BETA_2,
      EPSILON,
    );
    this.weightsChanged();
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
