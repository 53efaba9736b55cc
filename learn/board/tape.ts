import { type Kernels, kernelsOn, openMemory } from "./kernels.js";

/** Rows of floats in a tape's memory. `at` and `width` are in bytes. */
export interface Matrix {
  readonly at: number;
  readonly rows: number;
  readonly width: number;
}

export function rowOf({ at, width }: Matrix, row: number): number {
  return at + row * width;
}

function endOf(matrix: Matrix): number {
  return rowOf(matrix, matrix.rows);
}

/** The product kernel works on four rows at a time. */
function padded(rows: number): number {
  return (rows + 3) & ~3;
}

/** Says which rows each row of a sum is made from. Its lists and itself lie in the tape's words. */
export class Plan {
  rows = 0;

  constructor(
    private readonly words: Int32Array,
    readonly first: number,
  ) {}

  /** Adds a row: the sum of those at `base` plus each of the words from `start` up to `end`. Returns its number. */
  add(start: number, end: number, base = 0): number {
    const at = this.first + 3 * this.rows;
    this.words[at] = 4 * start;
    this.words[at + 1] = 4 * end;
    this.words[at + 2] = base;
    return this.rows++;
  }
}

export interface TapeRoom {
  numbers: number;
  words: number;
}

export function bytesOfTape({ numbers, words }: TapeRoom): number {
  return 4 * (2 * numbers + words);
}

/**
 * A very small automatic differentiator, for a network that mostly adds up rows of tables. TensorFlow.js would spend
 * far longer on gathering those rows than on the arithmetic. From `start` on, its memory holds numbers, their
 * gradients, and words for plans and lists. Weights that are trained lie before `start`.
 */
export class Tape {
  readonly kernels: Kernels;
  readonly floats: Float32Array;
  readonly words: Int32Array;
  /** From one of the tape's numbers to its gradient, in bytes. */
  readonly shift: number;
  /** The same for a weight. `backward` adds to the gradients there. */
  weightShift = 0;
  /** The next free word. Lists are written here directly, since a call for each entry would cost more than its row. */
  nextWord = 0;
  private nextByte = 0;
  private keptEnd: number;
  private steps: (() => void)[] = [];

  constructor(
    room: TapeRoom,
    memory = openMemory(bytesOfTape(room)),
    private readonly start = 0,
  ) {
    this.shift = 4 * room.numbers;
    this.keptEnd = start;
    this.kernels = kernelsOn(memory);
    this.floats = new Float32Array(memory.buffer);
    this.words = new Int32Array(memory.buffer);
    this.restart();
  }

  /** Room for a matrix, with whatever was there before. */
  matrix(rows: number, width: number): Matrix {
    const at = this.nextByte;
    this.nextByte += rows * width;
    if (this.nextByte > this.start + this.shift) throw new Error("The board network has run out of room");
    return { at, rows, width };
  }

  plan(mostRows: number): Plan {
    this.nextWord += 3 * mostRows;
    return new Plan(this.words, this.nextWord - 3 * mostRows);
  }

  /** Adds to a plan a row that is the one at `address`, plus the one at `other` if that is given. */
  planCopy(plan: Plan, address: number, other?: number): void {
    const start = this.nextWord;
    this.words[this.nextWord++] = address;
    if (other !== undefined) this.words[this.nextWord++] = other;
    plan.add(start, this.nextWord);
  }

  /** The matrices made so far outlast `restart`. */
  keep(): void {
    this.keptEnd = this.nextByte;
  }

  restart(): void {
    this.nextByte = this.keptEnd;
    this.nextWord = (this.start + 2 * this.shift) / 4;
    this.steps = [];
  }

  /** Room for a result, with rows of zeros after it up to a multiple of four. */
  result(rows: number, width: number): Matrix {
    const { at } = this.matrix(padded(rows), width);
    this.kernels.clear(at + rows * width, this.nextByte);
    return { at, rows, width };
  }

  zeros(rows: number, width: number): Matrix {
    const { at } = this.matrix(padded(rows), width);
    this.kernels.clear(at, this.nextByte);
    return { at, rows, width };
  }

  /** Copies of one row, to which no gradient flows back. */
  repeat({ at, width }: Matrix, rows: number): Matrix {
    const matrix = this.result(rows, width);
    const [first, size] = [matrix.at / 4, (rows * width) / 4];
    if (rows > 0) this.floats.copyWithin(first, at / 4, (at + width) / 4);
    for (let done = width / 4; done < size; done *= 2)
      this.floats.copyWithin(first + done, first, first + Math.min(done, size - done));
    return matrix;
  }

  /** Fills the first rows of `out` as `plan` says. */
  sum(out: Matrix, { first, rows }: Plan): Matrix {
    const { kernels, shift, start } = this;
    const [plan, planEnd] = [4 * first, 4 * (first + 3 * rows)];
    kernels.sumRows(out.at, out.width, plan, planEnd);
    this.steps.push(() => kernels.spreadRows(out.at, out.width, plan, planEnd, shift, start, this.weightShift));
    return out;
  }

  /** In place. */
  relu(matrix: Matrix): Matrix {
    this.kernels.relu(matrix.at, endOf(matrix));
    this.steps.push(() => this.kernels.reluGradient(matrix.at, endOf(matrix), this.shift));
    return matrix;
  }

  /** `out += x × weights`. */
  addProduct(out: Matrix, x: Matrix, weights: Matrix): Matrix {
    const { kernels, shift } = this;
    kernels.addProduct(out.at, padded(x.rows), out.width, x.at, x.width, 4, weights.rows, weights.at);
    this.steps.push(() => {
      const turned = this.transpose(weights);
      kernels.addProduct(x.at + shift, padded(x.rows), x.width, out.at + shift, out.width, 4, turned.rows, turned.at);
      kernels.addProduct(
        weights.at + this.weightShift,
        weights.rows,
        out.width,
        x.at,
        4,
        x.width,
        x.rows,
        out.at + shift,
      );
    });
    return out;
  }

  /** A row for each group of rows of `x`, which must be nowhere negative: the largest in each column. */
  maxOfGroups(x: Matrix, starts: ArrayLike<number>): Matrix {
    const { kernels, shift } = this;
    const out = this.zeros(starts.length - 1, x.width);
    for (let row = 0; row < out.rows; row++)
      kernels.maxOfRows(rowOf(out, row), x.width, rowOf(x, starts[row]), rowOf(x, starts[row + 1]), 0);
    this.steps.push(() => {
      for (let row = 0; row < out.rows; row++)
        kernels.maxGradient(rowOf(out, row), x.width, rowOf(x, starts[row]), rowOf(x, starts[row + 1]), shift);
    });
    return out;
  }

  /** `seed` writes the outputs' gradients. */
  backward(seed: () => void): void {
    this.kernels.clear(this.start + this.shift, this.nextByte + this.shift);
    seed();
    for (const step of this.steps.reverse()) step();
  }

  private transpose({ at, rows, width }: Matrix): Matrix {
    const { floats } = this;
    const columns = width / 4;
    const turned = this.matrix(columns, 4 * rows);
    const [from, to] = [at / 4, turned.at / 4];
    for (let row = 0; row < rows; row++)
      for (let column = 0; column < columns; column++)
        floats[to + column * rows + row] = floats[from + row * columns + column];
    return turned;
  }
}
