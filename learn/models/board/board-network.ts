// The board network's arithmetic:
//
//   position sums ─ ReLU ─┬───────────────────────────┬─ dense ─ ReLU ─ dense ─ tanh ─ value
//                         ▼                           │
//   move sums ─ ReLU ─ dense ─ ReLU ─┬─ max over moves┘
//                                    └─ dense ─ logit
import { moveFrom, moveTo, WHITE } from "../../../core/types.js";
import { ActionCodec } from "../../../encoders/actions.js";
import type { BoardBatch } from "../../compile/batch.js";
import { forEachRow } from "../../compile/policy.js";
import { Activation } from "../../engine/kernels/codes.js";
import type { Layout } from "../../engine/layout.js";
import { activate } from "../../engine/operations/pointwise.js";
import { product } from "../../engine/operations/products.js";
import { maxOfGroups } from "../../engine/operations/rows.js";
import { Plan, sumRows } from "../../engine/operations/sums.js";
import type { Tape, Value } from "../../engine/tape.js";
import { BoardSums, type FirstLayer } from "./board-sums.js";
import { type BoardShape, describeTables, OUTPUT_LANES, ROLES, STREAMS, type Tables } from "./tables.js";

export class BoardNetwork {
  private readonly tables: Tables;
  private readonly sums: BoardSums;
  private readonly ones: Value;

  constructor(
    private readonly shape: BoardShape,
    layout: Layout,
    weight: (name: string) => Value,
  ) {
    const roles = [...Array(ROLES).keys()];
    const { value: aroundFolded } = layout.derive([
      [roles.map(() => [1]), weight("around")],
      [roles.map((role) => roles.map((other) => +(role === other))), weight("aroundByRole")],
    ]);
    layout.hidden.add(weight("aroundByRole"));
    const named = Object.keys(describeTables(shape)).map((name) => [name, weight(name)]);
    this.tables = { ...Object.fromEntries(named), aroundFolded } as Tables;
    this.sums = new BoardSums(this.tables, shape);
    this.ones = layout.constant(new Float32Array(OUTPUT_LANES).fill(1));
  }

  /** The logits of the legal actions, and the values. */
  apply(tape: Tape, batch: BoardBatch): Value[] {
    const { tables } = this;
    const { width, hidden } = this.shape;
    const { starts } = batch.legal;
    const [rows] = batch.shape;
    const relu = (x: Value): Value => activate(tape, x, [Activation.Relu], true);
    const dense = (x: Value, weights: Value, addend?: Value): Value =>
      product(tape, x, weights, weights.length / hidden, hidden, addend);
    const output = (x: Value, weights: Value): Value =>
      product(tape, product(tape, x, weights, hidden, OUTPUT_LANES), this.ones, OUTPUT_LANES, 1);

    const first = addExtraPlanes(tape, this.sums.sum(tape, batch), batch, tables, this.shape);
    const positions = relu(first.positions);
    const moves = relu(first.moves);
    const contexts = dense(positions, tables.contextWeights);
    const moveCount = moves.length / (STREAMS * width);
    const plan = new Plan(tape, moveCount);
    let next = tape.allocate(2 * moveCount);
    for (let row = 0, { words } = tape.heap; row < rows; row++) {
      for (let at = starts[row]; at < starts[row + 1]; at++) {
        words[next++] = contexts.at + row * hidden;
        words[next++] = tables.moveBias.at + first.roles[at] * hidden;
        plan.add(next - 2, next);
      }
    }
    const moveStarts = sumRows(tape, tape.result(moveCount * hidden, contexts), hidden, plan, contexts);
    const moveUnits = relu(dense(moves, tables.moveWeights, moveStarts));

    const bestMoves = dense(maxOfGroups(tape, moveUnits, starts, hidden), tables.bestMoveWeights, tables.valueBias);
    const valueUnits = relu(dense(positions, tables.valueWeights, bestMoves));
    return [
      output(moveUnits, tables.logitWeights),
      activate(tape, output(valueUnits, tables.outcomeWeights), [Activation.Tanh]),
    ];
  }
}

/** A plane that is full would otherwise move the sums 64 times as fast as a piece does. */
const CELL_SCALE = 1 / 8;

/** Adds the user's planes: a position's sums get all their cells, and a move's sums those of its two squares. */
function addExtraPlanes(
  tape: Tape,
  first: FirstLayer,
  { extraPlanes: planes, legal }: BoardBatch,
  { extraOfPosition, extraOfMove }: Tables,
  { extraPlanes: count = 0, width, layout }: BoardShape,
): FirstLayer {
  if (!planes || !extraOfPosition || !extraOfMove) return first;
  const codec = ActionCodec.of(layout);
  const flip = layout === "pettingzoo" ? 56 : 0;
  const cells = new Float32Array(planes.length);
  const ends = new Float32Array(2 * count * first.roles.length);
  forEachRow(legal, (row, start, end) => {
    const copy = (square: number, to: Float32Array, nth: number, scale: number): void => {
      for (let plane = 0, at = (64 * row + (square ^ flip)) * count; plane < count; plane++)
        to[nth * count + plane] = scale * planes[at + plane];
    };
    for (let square = 0; square < 64; square++)
      copy(square, cells, 64 * row + (square ^ first.mirrors[row]), CELL_SCALE);
    for (let at = start; at < end; at++) {
      const move = codec.decode(legal.actions[at], WHITE);
      copy(moveFrom(move), ends, 2 * at, 1);
      copy(moveTo(move), ends, 2 * at + 1, 1);
    }
  });
  return {
    ...first,
    positions: product(tape, tape.fromFloats(cells), extraOfPosition, 64 * count, STREAMS * width, first.positions),
    moves: product(tape, tape.fromFloats(ends), extraOfMove, 2 * count, STREAMS * width, first.moves),
  };
}
