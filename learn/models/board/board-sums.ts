// The board network's first layer. A convolution over planes that are nearly all zeros is a sum of one row of
// weights for each piece, so this lists which rows to add up, for each position and each of its legal moves.
import { moveFrom, moveTo, moveUnderpromotion, WHITE } from "../../../core/types.js";
import { ActionCodec } from "../../../encoders/actions.js";
import type { BoardBatch } from "../../compile/batch.js";
import { Plan, sumRows } from "../../engine/operations/sums.js";
import type { Tape, Value } from "../../engine/tape.js";
import { SeenBoard } from "./seen-board.js";
import {
  type BoardShape,
  FACTS,
  FILTER_ROWS,
  FOLDED_OFFSETS,
  KINDS,
  MOVE_FACTS,
  OFFSETS,
  ROLES,
  STREAMS,
  type Tables,
} from "./tables.js";

export interface FirstLayer {
  /** `STREAMS` sums side by side, for each position and for each move. */
  positions: Value;
  moves: Value;
  /** The role that makes each move. */
  roles: Uint8Array;
  /** Each position's `SeenBoard.mirror`. */
  mirrors: Uint8Array;
}

/** The most words of lists for one move, and for one position beside its history. */
const WORDS_FOR_MOVE = 32;
const WORDS_FOR_POSITION = 1024;

/** Where `square` lies as seen from `origin`, among the `OFFSETS`. */
function offsetOf(square: number, origin: number): number {
  return ((square >> 3) - (origin >> 3) + 7) * 15 + (square & 7) - (origin & 7) + 7;
}

export class BoardSums {
  private readonly board: SeenBoard;
  private readonly codec: ActionCodec;
  /** The floats in a row. */
  private readonly width: number;
  /** For this position: where the list of the pieces as seen from each file begins, or 0 if it is not made yet. */
  private readonly fileLists = new Int32Array(8);
  /** For this position: the address of the convolution at each square that a move leaves, or 0. */
  private readonly originSums = new Int32Array(64);
  private readonly history: number;
  private readonly weights: Value[];
  /** Lists are written to the heap's words directly, since a call for each entry would cost more than its row. */
  private words: Int32Array = new Int32Array(0);
  private nextWord = 0;

  constructor(
    private readonly tables: Tables,
    shape: BoardShape,
  ) {
    this.board = new SeenBoard(shape);
    this.codec = ActionCodec.of(shape.layout);
    this.width = shape.width;
    this.history = shape.history;
    this.weights = Object.values(tables);
  }

  sum(tape: Tape, { shape: [rows], observations, dice, legal }: BoardBatch): FirstLayer {
    const { board, width } = this;
    const moveCount = legal.starts[rows];
    const planes = new DataView(observations.buffer, observations.byteOffset, observations.byteLength);
    const roles = new Uint8Array(moveCount);
    const mirrors = new Uint8Array(rows);
    // Sums over the pieces come first, since a position's moves share them.
    const counts = [STREAMS * rows + 2 * moveCount, STREAMS * rows, STREAMS * moveCount];
    const [shared, positions, moves] = counts.map((count) => tape.result(count * width, ...this.weights));
    const [sharedPlan, positionPlan, movePlan] = counts.map((count) => new Plan(tape, count));
    this.nextWord = tape.allocate(WORDS_FOR_MOVE * moveCount + rows * (WORDS_FOR_POSITION + 64 * this.history));
    const words = (this.words = tape.heap.words);
    for (let row = 0; row < rows; row++) {
      board.read(planes, dice, row);
      mirrors[row] = board.mirror;
      const streams = shared.at + sharedPlan.rows * width;
      this.planPosition(sharedPlan);
      for (let stream = 0; stream < STREAMS; stream++) {
        words[this.nextWord] = streams + stream * width;
        positionPlan.add(this.nextWord, ++this.nextWord);
      }
      this.fileLists.fill(0);
      this.originSums.fill(0);
      for (let at = legal.starts[row]; at < legal.starts[row + 1]; at++)
        roles[at] = this.planMove(this.codec.decode(legal.actions[at], WHITE), streams, shared, sharedPlan, movePlan);
    }
    sumRows(tape, shared, width, sharedPlan);
    sumRows(tape, positions, width, positionPlan, shared);
    sumRows(tape, moves, width, movePlan, shared);
    return { positions, moves, roles, mirrors };
  }

  /** The pieces as seen from each king, and by their squares; each with the facts. */
  private planPosition(plan: Plan): void {
    const { words, board, width } = this;
    const { nearKing, pieces, facts } = this.tables;
    const { kinds, squares, pieceCount } = board;
    let next = this.nextWord;
    for (let stream = 0; stream < STREAMS; stream++) {
      const start = next;
      if (stream < 2) {
        for (let nth = 0; nth < pieceCount; nth++) {
          const offset = offsetOf(squares[nth], board.kings[stream]);
          words[next++] = nearKing.at + ((stream * KINDS + kinds[nth]) * OFFSETS + offset) * width;
        }
      } else {
        for (let nth = 0; nth < pieceCount; nth++) words[next++] = pieces.at + kinds[nth] * width;
        for (let nth = 0; nth < board.cellCount; nth++) words[next++] = pieces.at + (KINDS + board.cells[nth]) * width;
      }
      for (let nth = 0; nth < board.factCount; nth++)
        words[next++] = facts.at + (stream * FACTS.count + board.facts[nth]) * width;
      plan.add(start, next);
    }
    this.nextWord = next;
  }

  /** One convolution at one square. Its rank only shifts the rows, so all the squares of a file share a list. */
  private planAround(plan: Plan, role: number, end: number, square: number): number {
    const { words, board, width } = this;
    const file = square & 7;
    if (this.fileLists[file] === 0) {
      const { kinds, squares, pieceCount } = board;
      const start = (this.fileLists[file] = this.nextWord);
      for (let nth = 0; nth < pieceCount; nth++) {
        const across = Math.abs((squares[nth] & 7) - file);
        words[start + nth] = (kinds[nth] * FOLDED_OFFSETS + 15 * across + (squares[nth] >> 3)) * width;
      }
      this.nextWord += pieceCount;
    }
    const { around, aroundFolded } = this.tables;
    const filters = role < ROLES ? aroundFolded.at + 2 * role * FILTER_ROWS * width : around.at;
    const list = this.fileLists[file];
    return plan.add(list, list + board.pieceCount, filters + (end * FILTER_ROWS + 7 - (square >> 3)) * width);
  }

  /** Returns the role that moves. */
  private planMove(move: number, streams: number, shared: Value, sharedPlan: Plan, plan: Plan): number {
    const { words, board, width, originSums } = this;
    const from = moveFrom(move) ^ board.mirror;
    const to = moveTo(move) ^ board.mirror;
    const role = Math.min(ROLES, board.kindOn[from]);
    const victim = board.kindOn[to] < ROLES ? ROLES : board.kindOn[to] - ROLES;
    if (originSums[from] === 0) originSums[from] = shared.at + this.planAround(sharedPlan, role, 0, from) * width;
    const targetSum = shared.at + this.planAround(sharedPlan, role, 1, to) * width;

    // For each king: the pieces around it, and how the move changes them.
    let next = this.nextWord;
    for (let side = 0; side < 2; side++) {
      const start = next;
      const king = board.kings[side];
      const changes = this.tables.moveNearKing.at + side * 3 * ROLES * OFFSETS * width;
      words[next++] = streams + side * width;
      if (role < ROLES) {
        words[next++] = changes + (role * OFFSETS + offsetOf(from, king)) * width;
        words[next++] = changes + ((ROLES + role) * OFFSETS + offsetOf(to, king)) * width;
      }
      if (victim < ROLES) words[next++] = changes + ((2 * ROLES + victim) * OFFSETS + offsetOf(to, king)) * width;
      plan.add(start, next);
    }

    const start = next;
    const facts = this.tables.move.at + role * MOVE_FACTS.count * width;
    words[next++] = originSums[from];
    words[next++] = targetSum;
    words[next++] = facts + (MOVE_FACTS.step + offsetOf(to, from)) * width;
    words[next++] = facts + (MOVE_FACTS.from + from) * width;
    words[next++] = facts + (MOVE_FACTS.to + to) * width;
    words[next++] = facts + (MOVE_FACTS.victim + victim) * width;
    if (moveUnderpromotion(move) !== 0)
      words[next++] = facts + (MOVE_FACTS.promotion + moveUnderpromotion(move)) * width;
    for (let nth = board.firstDie; nth < board.factCount; nth++)
      words[next++] = facts + (MOVE_FACTS.dice + board.facts[nth] - FACTS.dice) * width;
    plan.add(start, next);
    this.nextWord = next;
    return role;
  }
}
