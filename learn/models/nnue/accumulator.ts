import { NULL_MOVE } from "../../../agents/alpha-beta/move-order.js";
import { centipawnsOf, MAX_PLY } from "../../../agents/alpha-beta/scores.js";
import type { StaticEvaluation } from "../../../agents/alpha-beta/search.js";
import { countSquares, lowestBit, withoutLowest } from "../../../core/bits.js";
import type { Position } from "../../../core/position.js";
import { BLACK, EMPTY, KING, moveFrom, moveTo, moveUnderpromotion, PAWN, QUEEN, WHITE } from "../../../core/types.js";
import type { ModelWeights } from "../../compile/weights.js";
import type { Kernels } from "../../engine/kernels.generated.js";
import { bucketOf, BUCKETS, outputColumns, rowOfCode, viewMask } from "./features.js";
import type { NnueNetwork } from "./nnue-network.js";

// The NNUE network for search: its weights as 16-bit whole numbers, and its sums brought up to date move by move.

/** The code of no piece, whose row is zeros in either view. */
const NOTHING = EMPTY << 6;
/** In place of a change: the sums must be made anew, since the move is castling or turns a view round. */
const ANEW = -1;
/** The rounded table has a row for each code of 10 bits. */
const CODES = 1024;
const MOST_PIECES = 32;
const MOST_WHOLE = 32_767;
/** The largest number whose square fits in 16 bits. */
const MOST_TOP = 181;
const LEAST_TOP = 4;
/** `readSums` divides each sum by this, so the sums are finer than the units. */
const SUMS_PER_UNIT = 4;

// By ply: what the move to it changed, and whether its sums are up to date. They are made only when a score is asked for.
const changes = new Int32Array(MAX_PLY + 2);
const isCurrent = new Uint8Array(MAX_PLY + 2);

function changeOf(placed: number, lifted: number, taken: number): number {
  return placed | (lifted << 10) | (taken << 20);
}

function largestIn(numbers: Float32Array): number {
  let largest = 0;
  for (let at = 0; at < numbers.length; at++) largest = Math.max(largest, Math.abs(numbers[at]));
  if (!Number.isFinite(largest)) throw new Error("The network's weights are not finite; it has diverged");
  return largest;
}

export class Accumulator implements StaticEvaluation {
  readonly takesNullMoves = true;
  private readonly kernels: Kernels;
  // The bytes of one view's sums, and the addresses of the table, the bias for both views, the buckets, and each ply's sums.
  private readonly size: number;
  private readonly tableAt: number;
  private readonly biasAt: number;
  private readonly outputsAt: number;
  private readonly sumsAt: number;
  /** The whole number that stands for a unit of 1, and the log-odds in one unit of `readSums`. */
  private top = 1;
  private outputUnit = 0.5;
  private readonly outputBiases = new Float32Array(BUCKETS);
  private version = -1;

  constructor(
    private readonly network: NnueNetwork,
    private readonly weights: ModelWeights,
  ) {
    const { heap } = weights.parameters;
    const size = (this.size = 2 * network.width);
    this.kernels = heap.kernels;
    this.tableAt = 4 * heap.claim((size * (CODES + 2 * (1 + BUCKETS + MAX_PLY + 2))) / 4);
    this.biasAt = this.tableAt + size * CODES;
    this.outputsAt = this.biasAt + 2 * size;
    this.sumsAt = this.outputsAt + 2 * size * BUCKETS;
  }

  /** A search follows whatever has been assigned to the model's weights. */
  begin(): void {
    this.weights.update();
    if (this.version !== this.weights.parameters.version) this.roundWeights();
    changes[0] = ANEW;
    isCurrent[0] = 0;
  }

  note(position: Position, move: number, ply: number): void {
    const from = moveFrom(move);
    const to = moveTo(move);
    const piece = position.squares[from];
    let placed = (piece << 6) | to;
    let taken = (position.squares[to] << 6) | to;
    if ((piece & 7) === PAWN && (to < 8 || to >= 56)) placed |= (moveUnderpromotion(move) || QUEEN) << 6;
    else if ((piece & 7) === PAWN && taken >> 6 === EMPTY && ((from ^ to) & 7) !== 0)
      taken = ((piece ^ 8) << 6) | (to ^ 8);
    let change = changeOf(placed, (piece << 6) | from, taken);
    if (move === NULL_MOVE) change = changeOf(NOTHING, NOTHING, NOTHING);
    else if ((piece & 7) === KING && (((from ^ to) & 4) !== 0 || to - from === 2)) change = ANEW;
    changes[ply + 1] = change;
    isCurrent[ply + 1] = 0;
  }

  score(position: Position, ply: number): number {
    const { size, kernels } = this;
    const masks = viewMask(WHITE, position.kingSquare(WHITE)) | (viewMask(BLACK, position.kingSquare(BLACK)) << 10);
    const at = this.sumsAt + 2 * size * ply;
    let known = ply;
    while (isCurrent[known] === 0 && changes[known] !== ANEW) known--;
    if (isCurrent[known] === 0) this.sumAll(position, at, masks);
    else {
      for (let from = this.sumsAt + 2 * size * known; known < ply; from += 2 * size) {
        kernels.moveSums(from + 2 * size, from, size, this.tableAt, changes[++known], masks);
        isCurrent[known] = 1;
      }
    }
    isCurrent[ply] = 1;
    const bucket = bucketOf(countSquares(position.occupiedLo(), position.occupiedHi()));
    const movers = size * position.turn;
    const total = kernels.readSums(at + movers, at + size - movers, size, this.outputsAt + 2 * size * bucket, this.top);
    return centipawnsOf(total * this.outputUnit + this.outputBiases[bucket]);
  }

  private sumAll(position: Position, at: number, masks: number): void {
    let from = this.biasAt;
    for (let half = 0; half < 2; half++) {
      for (
        let word = half === 0 ? position.occupiedLo() : position.occupiedHi();
        word !== 0;
        word = withoutLowest(word)
      ) {
        const square = (half << 5) | lowestBit(word);
        const change = changeOf((position.squares[square] << 6) | square, NOTHING, NOTHING);
        this.kernels.moveSums(at, from, this.size, this.tableAt, change, masks);
        from = at;
      }
    }
  }

  /** Both scales are as fine as they can be without any sum overflowing, so the weights need no clipping in training. */
  private roundWeights(): void {
    const { width } = this.network;
    const { parameters } = this.weights;
    const pieces = parameters.view(this.network.pieces);
    const bias = parameters.view(this.network.bias);
    const outputs = parameters.view(this.network.outputs);
    const wholes = new Int16Array(parameters.heap.bytes.buffer);
    const round = (numbers: Float32Array, first: number, count: number, scale: number, address: number): void => {
      for (let nth = 0; nth < count; nth++) wholes[(address >>> 1) + nth] = Math.round(scale * numbers[first + nth]);
    };
    const largestSum = MOST_PIECES * largestIn(pieces) + largestIn(bias);
    this.top = Math.min(MOST_TOP, Math.floor((MOST_WHOLE - MOST_PIECES) / SUMS_PER_UNIT / largestSum));
    if (this.top < LEAST_TOP) throw new Error("The network's weights are too large for the search's 16-bit sums");
    const one = SUMS_PER_UNIT * this.top;
    for (let code = 0; code < CODES; code++)
      if (((code >> 6) & 7) <= KING)
        round(pieces, width * rowOfCode(code), width, one, this.tableAt + this.size * code);
    // The kernel's division rounds down, which the bias makes up for.
    const raised = bias.map((number) => number + (SUMS_PER_UNIT - 1) / 2 / one);
    for (const view of [0, this.size]) round(raised, 0, width, one, this.biasAt + view);

    // Each of the kernel's four lanes adds up `width / 2` products in 31 bits.
    const scale = Math.min(MOST_WHOLE, 2 ** 32 / this.top ** 2 / width - 1) / (largestIn(outputs) || 1);
    this.outputUnit = 1 / (this.top ** 2 * scale);
    for (let bucket = 0; bucket < BUCKETS; bucket++) {
      const first = bucket * outputColumns(width);
      round(outputs, first, 2 * width, scale, this.outputsAt + 2 * this.size * bucket);
      this.outputBiases[bucket] = outputs[first + 2 * width];
    }
    this.version = parameters.version;
  }
}
