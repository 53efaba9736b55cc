import { wholeLines } from "./heap.js";
import { Value } from "./tape.js";

/** How Adam treats a weight. */
export interface Training {
  decays: boolean;
  /** The loss gains `l1 * |w| + l2 * w ** 2`. */
  l1: number;
  l2: number;
}

/** `matrix × source`, where the source has as many columns as the result. */
export interface Term {
  matrix: Value;
  source: Value;
}

/** Weights in the form that an operation wants: a sum of terms, which is worked out once for each step. */
export interface Derived {
  value: Value;
  columns: number;
  terms: Term[];
  /** A copy in which each row, as a matrix of this width, is transposed. */
  turned?: { value: Value; width: number };
}

/** Gives addresses to all that outlasts a pass. Threads that compile the same model arrive at the same ones. */
export class Layout {
  readonly trained: (Training & { value: Value })[] = [];
  readonly derived: Derived[] = [];
  readonly constants: [at: number, numbers: Float32Array | Int32Array][] = [];
  /** Weights that only derived ones read. Their gradients come in the first part alone. */
  readonly hidden = new Set<Value>();
  end = wholeLines(1);

  /** A gradient is summed in so many `parts`. With none, the weights are only read. */
  constructor(readonly parts: number) {}

  reserve(length: number, needsGradient = false): Value {
    const value = new Value(this.end, length, needsGradient);
    this.end += wholeLines(length);
    return value;
  }

  /** Without `training` it is frozen. */
  weight(length: number, training?: Training): Value {
    const value = this.reserve(length, training !== undefined);
    if (training) this.trained.push({ ...training, value });
    return value;
  }

  constant(numbers: Float32Array | Int32Array): Value {
    this.constants.push([this.end, numbers]);
    return this.reserve(numbers.length);
  }

  /** Each matrix is a list of rows. With `turnedWidth` there is a transposed copy too, if gradients are taken. */
  derive(terms: [matrix: number[][], source: Value][], turnedWidth?: number): Derived {
    const [[firstMatrix, firstSource]] = terms;
    const columns = firstSource.length / firstMatrix[0].length;
    const length = firstMatrix.length * columns;
    const derived: Derived = {
      value: this.reserve(
        length,
        terms.some(([, source]) => source.needsGradient),
      ),
      columns,
      terms: terms.map(([matrix, source]) => ({ matrix: this.constant(Float32Array.from(matrix.flat())), source })),
      turned: turnedWidth && this.parts > 0 ? { value: this.reserve(length), width: turnedWidth } : undefined,
    };
    this.derived.push(derived);
    return derived;
  }
}
