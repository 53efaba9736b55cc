// The pairs network's arithmetic. Each piece sums a row for its square, and one for every piece by their kinds and offset.
//
//   sums of the board and of its mirror image ─ ReLU ─ add ─┬─ pool ─┬─ dense ─ ReLU ─ dense ─ guess ─┐
//                                                           │        ▼                                add ─ tanh ─ value
//   rows for what can reach the piece ────────── dense ─ ReLU ─ pool ─ dense ─ ReLU ─ dense ─ correction
//                                                                    ▲
//                                       the rolls that take each king, and the mobility
import { lowestBit, withoutLowest } from "../../../core/bits.js";
import type { Position } from "../../../core/position.js";
import { MOVES_IN_TURN, type TurnList } from "../../../core/turns.js";
import { withRoom } from "../../../core/typed-arrays.js";
import { KING } from "../../../core/types.js";
import { Curve } from "../../engine/kernels/codes.js";
import type { Layout } from "../../engine/layout.js";
import { activate, add, multiply } from "../../engine/operations/pointwise.js";
import { product } from "../../engine/operations/products.js";
import { gather, sumOfGroups } from "../../engine/operations/rows.js";
import { Plan, sumRows } from "../../engine/operations/sums.js";
import type { Tape, Value } from "../../engine/tape.js";
import type { BoardBatch } from "../../network/passes.js";
import type { EngineNetwork, TableShapes } from "../engine-layer.js";
import { FACT_COUNT, GROUPS, Place, WALK_ROOM, WIDTH } from "./kernels/codes.js";
import { SeenPieces, WHOLE } from "./seen-pieces.js";

export interface PairsShape {
  /** The second layer's sums for each piece. */
  width: number;
  hidden: number;
  extraPlanes: number;
  without?: string;
}

const KINDS = 12;
/** One piece lies from 7 files and ranks before another to 7 after it. */
const SPAN = 15;
const OFFSETS = SPAN * SPAN;
const GUESS_UNITS = 16;

/** A side has many other pieces, and one king. */
const OTHERS_SCALE = 1 / 4;
/** A plane that is full would otherwise move the sums 64 times as fast as one number does. */
const CELL_SCALE = 1 / 8;
/** In training, one position in so many goes without the correction, so that the guess is good on its own. */
const GUESS_EVERY = 4;
/** So many turns' pooled sums stay in the cache. */
const TURNS_AT_ONCE = 128;

export function describeTables({ width, hidden, extraPlanes }: PairsShape): TableShapes {
  const dense = (inputs: number): number => Math.sqrt(3 / inputs);
  return {
    pairs: [KINDS * KINDS * OFFSETS, WIDTH, 0.02],
    squares: [KINDS * 64, WIDTH, 0.1],
    guessWeights: [GROUPS * WIDTH, GUESS_UNITS, dense(GROUPS * WIDTH)],
    guessBias: [1, GUESS_UNITS, 0],
    guessOutcome: [GUESS_UNITS, 1, 0.1],
    pieceWeights: [WIDTH, width, dense(WIDTH)],
    facts: [KINDS * (1 + FACT_COUNT), width, 0.1],
    sumWeights: [GROUPS * WIDTH, hidden, dense(4 * GROUPS * WIDTH)],
    factWeights: [GROUPS * width, hidden, dense(2 * GROUPS * width)],
    wholeWeights: [WHOLE.size, hidden, dense(WHOLE.size)],
    bias: [1, hidden, 0],
    outcome: [hidden, 1, 0.02],
    ...(extraPlanes > 0 && { extraWeights: [64 * extraPlanes, hidden, dense(64 * extraPlanes)] }),
  };
}

function kindOf(piece: number): number {
  return 6 * (piece >> 9) + ((piece >> 6) & 7);
}

function placeTable(pairs: Value, squares: Value): Int32Array {
  const places = new Int32Array(1024 * Place.Size);
  for (let piece = 0; piece < 1024; piece++) {
    const [kind, at] = [kindOf(piece), piece * Place.Size];
    for (const half of [0, 1]) {
      const square = (piece & 63) ^ (7 * half);
      const spot = SPAN * (square >> 3) + (square & 7);
      places[at + Place.Seer + half] = pairs.at + WIDTH * (kind * KINDS * OFFSETS + (OFFSETS >> 1) - spot);
      places[at + Place.Seen + half] = WIDTH * (kind * OFFSETS + spot);
      places[at + Place.SquareRow + half] = squares.at + WIDTH * (64 * kind + square);
    }
    places[at + Place.Group] = WIDTH * (2 * (piece >> 9) + +(kind % 6 !== KING));
  }
  return places;
}

function relu(tape: Tape, x: Value): Value {
  return activate(tape, x, [Curve.Relu], true);
}

function tanh(tape: Tape, x: Value): Value {
  return activate(tape, x, [Curve.Tanh], true);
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
  private readonly tables: Record<string, Value>;
  private readonly places: Int32Array;
  private readonly placesAt: number;
  private readonly seen = new SeenPieces();
  private guesses = new Float32Array(0);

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
    this.places = placeTable(weight("pairs"), weight("squares"));
    this.placesAt = layout.constant(this.places).at;
  }

  apply(tape: Tape, batch: BoardBatch, isTraining: boolean): Value[] {
    const isGuessed = (row: number): boolean => isTraining && row % GUESS_EVERY === GUESS_EVERY - 1;
    const seen = this.seen.clear().addPlanes(batch, isGuessed);
    const corrected = isTraining ? Float32Array.from({ length: seen.rows }, (_, row) => +!isGuessed(row)) : undefined;
    return [tape.zeros(0), this.valuesOf(tape, seen, batch.extraPlanes, corrected)];
  }

  /** `corrected` has a 1 for each position that gets the correction, and a 0 for the others. */
  valuesOf(tape: Tape, seen: SeenPieces, extraPlanes?: Float32Array, corrected?: Float32Array): Value {
    const { tables } = this;
    const { width, hidden, without = "" } = this.shape;
    const dense = (x: Value, weights: Value, addend: Value): Value =>
      product(tape, x, weights, weights.length / hidden, hidden, addend);
    const halves = relu(tape, this.sumPairs(tape, seen));
    const pooledHalves = pool(tape, halves, WIDTH, seen, 2);
    const [ofPieces, pooled] = [addHalves(tape, halves), addHalves(tape, pooledHalves)];
    const guesses = this.guessFrom(tape, pooledHalves);
    const shares = tape.fromFloats(Float32Array.from({ length: 2 * seen.rows }, (_, nth) => (corrected?.[nth % seen.rows] === 0 ? +(nth < seen.rows) : 0.5)));
    const guess = addHalves(tape, multiply(tape, guesses, shares));
    if (without === "all") return tanh(tape, guess);
    if (without === "rolls") seen.wholes.fill(0);

    const wholes = tape.fromFloats(seen.wholes.subarray(0, seen.rows * WHOLE.size));
    const facts = this.sumFacts(tape, seen, wholes);
    const second = relu(tape, product(tape, ofPieces, tables.pieceWeights, WIDTH, width, facts));
    let units = dense(wholes, tables.wholeWeights, dense(pooled, tables.sumWeights, tables.bias));
    if (without !== "facts") units = dense(pool(tape, second, width, seen), tables.factWeights, units);
    if (extraPlanes) units = dense(tape.fromFloats(extraPlanes.map((cell) => CELL_SCALE * cell)), tables.extraWeights, units);
    let correction = product(tape, relu(tape, units), tables.outcome, hidden, 1);
    if (corrected) correction = multiply(tape, correction, tape.fromFloats(corrected));
    return tanh(tape, add(tape, guess, correction));
  }

  /** The guess alone, for the end of each of the mover's turns. It restarts the tape. */
  guess(tape: Tape, position: Position, turns: TurnList): Float32Array {
    const { kernels } = tape;
    const [viewer, seen] = [position.turn ^ 1, this.seen.clear()];
    seen.addPieces(position, viewer);
    this.guesses = withRoom(this.guesses, turns.count);
    tape.restart();
    const board = tape.allocate(WALK_ROOM);
    kernels.beginWalk(board, this.placesAt, tape.fromWords(seen.pieces.subarray(0, seen.pieceCount)).at, seen.pieceCount);
    for (let first = 0; first < turns.count; first += TURNS_AT_ONCE) {
      const count = Math.min(TURNS_AT_ONCE, turns.count - first);
      tape.restart();
      // The same room comes first again, with the position still in it.
      tape.allocate(WALK_ROOM);
      const moves = tape.fromWords(turns.moves.subarray(MOVES_IN_TURN * first, MOVES_IN_TURN * (first + count)));
      const pooled = tape.result(count * GROUPS * WIDTH);
      kernels.poolTurns(pooled.at, board, moves.at, count, 56 * viewer);
      this.guesses.set(tape.view(tanh(tape, this.guessFrom(tape, pooled)).at, count), first);
    }
    return this.guesses;
  }

  private guessFrom(tape: Tape, pooled: Value): Value {
    const { guessWeights, guessBias, guessOutcome } = this.tables;
    const units = relu(tape, product(tape, pooled, guessWeights, GROUPS * WIDTH, GUESS_UNITS, guessBias));
    return product(tape, units, guessOutcome, GUESS_UNITS, 1);
  }

  /** A row for each piece, and then one for each on the mirrored board. All pieces of a board share one list. */
  private sumPairs(tape: Tape, { rows, pieces, starts, pieceCount }: SeenPieces): Value {
    const { places } = this;
    const { pairs, squares } = this.tables;
    const plan = new Plan(tape, 2 * pieceCount);
    const [list, squareRows] = [tape.allocate(2 * pieceCount), tape.result(2 * pieceCount)];
    const { words } = tape.heap;
    for (let half = 0, at = 0; half < 2; half++) {
      for (let row = 0; row < rows; row++) {
        const [start, end] = [starts[GROUPS * row], starts[GROUPS * (row + 1)]];
        const first = list + at;
        for (let nth = start; nth < end; nth++, at++) {
          const place = pieces[nth] * Place.Size + half;
          words[list + at] = places[place + Place.Seen];
          words[squareRows.at + at] = (places[place + Place.SquareRow] - squares.at) / WIDTH;
          plan.add(first, first + end - start, places[place + Place.Seer]);
        }
      }
    }
    const ofPairs = sumRows(tape, tape.result(2 * pieceCount * WIDTH, pairs), WIDTH, plan);
    return pieceCount === 0 ? ofPairs : add(tape, ofPairs, gather(tape, squares, squareRows, WIDTH));
  }

  /** A row for each piece. It writes the mobility into `wholes`. */
  private sumFacts(tape: Tape, { rows, pieces, starts, pieceCount }: SeenPieces, wholes: Value): Value {
    const [{ facts }, { width }] = [this.tables, this.shape];
    const plan = new Plan(tape, pieceCount);
    const [inHeap, found] = [tape.fromWords(pieces.subarray(0, pieceCount)), tape.allocate(96)];
    let next = tape.allocate(pieceCount * (1 + FACT_COUNT));
    const { words } = tape.heap;
    for (let row = 0; row < rows; row++) {
      const [start, end] = [starts[GROUPS * row], starts[GROUPS * (row + 1)]];
      tape.kernels.findReach(found, wholes.at + row * WHOLE.size + WHOLE.mobility, inHeap.at + start, end - start);
      for (let nth = start; nth < end; nth++) {
        const first = next;
        // Its last row is its kind's bias.
        for (let bits = words[found + (pieces[nth] & 63)] | (1 << FACT_COUNT); bits !== 0; bits = withoutLowest(bits))
          words[next++] = width * lowestBit(bits);
        plan.add(first, next, facts.at + width * (1 + FACT_COUNT) * kindOf(pieces[nth]));
      }
    }
    return sumRows(tape, tape.result(pieceCount * width, facts), width, plan);
  }
}
