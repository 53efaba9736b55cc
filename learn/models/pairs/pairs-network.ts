// The pairs network's arithmetic. Each piece sums a row for its square, and one for every piece by their kinds and offset.
// That is done for the board and for its mirror image, which give a guess each:
//
//   sums ─ ReLU ─┬─ pool ─┬─ dense ─ ReLU ─ dense ─ guess ─ mean of the two ───────────┐
//                │        └─ add the two ────────────────┐                            add ─ tanh ─ value
//                └─ add the two ─ dense ─ ReLU ─ pool ─ dense ─ ReLU ─ dense ─ correction
//                                   ▲                    ▲
//                     what can reach the piece      the rolls that take each king, castling and mobility
import { lowestBit, withoutLowest } from "../../../core/bits.js";
import type { BoardBatch } from "../../compile/batch.js";
import { Activation } from "../../engine/kernels/codes.js";
import type { Layout } from "../../engine/layout.js";
import { activate, add, multiply } from "../../engine/operations/pointwise.js";
import { product } from "../../engine/operations/products.js";
import { gather, sumOfGroups } from "../../engine/operations/rows.js";
import { Plan, sumRows } from "../../engine/operations/sums.js";
import type { Tape, Value } from "../../engine/tape.js";
import type { EngineNetwork } from "../engine-layer.js";
import { FACT_COUNT, GROUPS, Place, WIDTH } from "./kernels/codes.js";
import { SeenPieces, WHOLE } from "./seen-pieces.js";
import { describeTables, GUESS_UNITS, kindOf, type PairsShape, placeTable } from "./tables.js";

/** A side has many other pieces, and one king. */
const OTHERS_SCALE = 1 / 4;
/** A plane that is full would otherwise move the sums 64 times as fast as one number does. */
const CELL_SCALE = 1 / 8;
/** In training, one position in so many gets the first guess alone, as in dropout, so that it is good on its own. */
const GUESS_EVERY = 4;

function relu(tape: Tape, x: Value): Value {
  return activate(tape, x, [Activation.Relu], true);
}

function addHalves(tape: Tape, x: Value): Value {
  return x.length === 0 ? x : sumOfGroups(tape, x, 2, x.length / 2);
}

/** Adds up the rows of each group's pieces, of which there may be two `halves`. */
function pool(tape: Tape, ofPieces: Value, width: number, { rows, starts, pieceCount }: SeenPieces, halves = 1): Value {
  const plan = new Plan(tape, halves * GROUPS * rows);
  const list = tape.allocate(pieceCount);
  for (let nth = 0, { words } = tape.heap; nth < pieceCount; nth++) words[list + nth] = nth * width;
  for (let half = 0; half < halves; half++) {
    for (let group = 0; group < GROUPS * rows; group++)
      plan.add(list + starts[group], list + starts[group + 1], ofPieces.at + half * pieceCount * width);
  }
  return sumRows(tape, tape.result(plan.rows * width, ofPieces), width, plan, ofPieces);
}

export class PairsNetwork implements EngineNetwork {
  readonly tables: Record<string, Value>;
  private readonly places: Int32Array;
  private readonly seen = new SeenPieces();

  constructor(
    private readonly shape: PairsShape,
    layout: Layout,
    weight: (name: string) => Value,
  ) {
    const shapes = describeTables(shape);
    this.tables = Object.fromEntries(Object.keys(shapes).map((name) => [name, weight(name)]));
    for (const name of ["guessWeights", "sumWeights", "factWeights"]) {
      const rows = [...Array(shapes[name][0]).keys()];
      const scaleOf = (row: number): number => (Math.floor((GROUPS * row) / rows.length) % 2 === 0 ? 1 : OTHERS_SCALE);
      const scales = rows.map((row) => rows.map((other) => (row === other ? scaleOf(row) : 0)));
      this.tables[name] = layout.derive([[scales, weight(name)]]).value;
    }
    this.places = placeTable(weight("pairs").at, 0, WIDTH);
  }

  apply(tape: Tape, batch: BoardBatch, isTraining: boolean): Value[] {
    const isGuessed = (row: number): boolean => isTraining && row % GUESS_EVERY === GUESS_EVERY - 1;
    return [
      tape.zeros(0),
      this.valuesOf(tape, this.seen.clear().addPlanes(batch, isGuessed), batch.extraPlanes, isGuessed),
    ];
  }

  valuesOf(tape: Tape, seen: SeenPieces, extraPlanes?: Float32Array, isGuessed?: (row: number) => boolean): Value {
    const { tables } = this;
    const { width, hidden } = this.shape;
    const { rows } = seen;
    const dense = (x: Value, weights: Value, addend: Value): Value =>
      product(tape, x, weights, weights.length / hidden, hidden, addend);
    const first = relu(tape, this.sumPairs(tape, seen));
    const pooled = pool(tape, first, WIDTH, seen, 2);

    const wholes = tape.fromFloats(seen.wholes.subarray(0, rows * WHOLE.size));
    const facts = this.sumFacts(tape, seen, wholes);
    const second = relu(tape, product(tape, addHalves(tape, first), tables.pieceWeights, WIDTH, width, facts));
    let units = dense(wholes, tables.wholeWeights, dense(addHalves(tape, pooled), tables.sumWeights, tables.bias));
    units = dense(pool(tape, second, width, seen), tables.factWeights, units);
    if (extraPlanes)
      units = dense(tape.fromFloats(extraPlanes.map((cell) => CELL_SCALE * cell)), tables.extraWeights, units);
    const correction = product(tape, relu(tape, units), tables.outcome, hidden, 1);

    const ofGuesses = tape.result(2 * rows);
    const ofCorrection = tape.result(rows);
    for (let row = 0, { floats } = tape.heap; row < rows; row++) {
      const share = isGuessed?.(row) ? 0 : 1;
      floats[ofCorrection.at + row] = share;
      floats[ofGuesses.at + row] = 1 - share / 2;
      floats[ofGuesses.at + rows + row] = share / 2;
    }
    const guess = addHalves(tape, multiply(tape, this.guessFrom(tape, pooled), ofGuesses));
    return activate(tape, add(tape, guess, multiply(tape, correction, ofCorrection)), [Activation.Tanh], true);
  }

  /** Before the tanh. */
  guessFrom(tape: Tape, pooled: Value): Value {
    const { guessWeights, guessBias, guessOutcome } = this.tables;
    const units = relu(tape, product(tape, pooled, guessWeights, GROUPS * WIDTH, GUESS_UNITS, guessBias));
    return product(tape, units, guessOutcome, GUESS_UNITS, 1);
  }

  /** A row for each piece, and then one for each on the mirrored board. All pieces of a board share one list. */
  private sumPairs(tape: Tape, { rows, pieces, starts, pieceCount }: SeenPieces): Value {
    const { places } = this;
    const { pairs, squares } = this.tables;
    const plan = new Plan(tape, 2 * pieceCount);
    const list = tape.allocate(2 * pieceCount);
    const squareRows = tape.result(2 * pieceCount);
    const { words } = tape.heap;
    for (let half = 0, at = 0; half < 2; half++) {
      for (let row = 0; row < rows; row++) {
        const start = starts[GROUPS * row];
        const end = starts[GROUPS * (row + 1)];
        const first = list + at;
        for (let nth = start; nth < end; nth++, at++) {
          const place = (pieces[nth] ^ (7 * half)) * Place.Size;
          words[list + at] = places[place + Place.Seen];
          words[squareRows.at + at] = places[place + Place.SquareRow] / WIDTH;
          plan.add(first, first + end - start, places[place + Place.Seer]);
        }
      }
    }
    const ofPairs = sumRows(tape, tape.result(2 * pieceCount * WIDTH, pairs), WIDTH, plan);
    return pieceCount === 0 ? ofPairs : add(tape, ofPairs, gather(tape, squares, squareRows, WIDTH));
  }

  /** A row for each piece. It writes the mobility into `wholes`. */
  private sumFacts(tape: Tape, { rows, pieces, starts, pieceCount }: SeenPieces, wholes: Value): Value {
    const { facts } = this.tables;
    const { width } = this.shape;
    const plan = new Plan(tape, pieceCount);
    const inHeap = tape.fromWords(pieces.subarray(0, pieceCount));
    const found = tape.allocate(96);
    let next = tape.allocate(pieceCount * (1 + FACT_COUNT));
    const { words } = tape.heap;
    for (let row = 0; row < rows; row++) {
      const start = starts[GROUPS * row];
      const end = starts[GROUPS * (row + 1)];
      tape.kernels.findReach(found, wholes.at + row * WHOLE.size + WHOLE.mobility, inHeap.at + start, end - start);
      for (let nth = start; nth < end; nth++) {
        const first = next;
        // A piece's last row is its kind's bias.
        for (let bits = words[found + (pieces[nth] & 63)] | (1 << FACT_COUNT); bits !== 0; bits = withoutLowest(bits))
          words[next++] = width * lowestBit(bits);
        plan.add(first, next, facts.at + width * (1 + FACT_COUNT) * kindOf(pieces[nth]));
      }
    }
    return sumRows(tape, tape.result(pieceCount * width, facts), width, plan);
  }
}
