// The board network's weights, and what training adds to them. All threads of a run work in the one memory, so neither
// weights nor gradients are ever copied between them. In order, it holds: the tables, the folded filters, gradients of
// both for each part, Adam's moments, and each slice's sum of squared gradients.
import { type AdamFactors, BETA_1, BETA_2, EPSILON } from "../networks/adam.js";
import type { Kernels } from "./kernels.js";
import { type BoardShape, describeTables, FILTER_ROWS, ROLES, type TableName } from "./tables.js";
import type { Matrix } from "./tape.js";

/** `aroundFolded` has, for each role, its own filters plus those that all roles share. */
export type Tables = Record<TableName | "aroundFolded", Matrix>;

/** Threads share a step out by slices. Rounding depends on their number, so it is fixed. */
export const SLICES = 64;

/** From one address up to another. */
type Run = [start: number, end: number];

export interface WeightLayout {
  tables: Tables;
  parts: number;
  /** From a table to its gradients in the first part, and from those to the next part's. */
  stride: number;
  moments: number;
  squares: number;
  end: number;
}

export function layOutWeights(shape: BoardShape, parts: number): WeightLayout {
  const sizes = { ...describeTables(shape), aroundFolded: [2 * ROLES * FILTER_ROWS, shape.width] };
  let stride = 0;
  const tables = {} as Tables;
  for (const [name, [rows, columns]] of Object.entries(sizes)) {
    tables[name as keyof Tables] = { at: stride, rows, width: 4 * columns };
    stride += 4 * rows * columns;
  }
  const moments = (1 + parts) * stride;
  const squares = moments + 2 * tables.aroundFolded.at;
  return { tables, parts, stride, moments, squares, end: squares + 8 * SLICES };
}

export class BoardWeights {
  /** All tables in a row, in the order of `describeTables`. Call `fold` after writing to them. */
  readonly values: Float32Array;
  /** The sum of all parts' gradients, once `addUp` has been through every slice. */
  readonly gradients: Float32Array;
  /** Adam's first moments, then its second. */
  readonly moments: Float32Array;
  private readonly squares: Float64Array;

  constructor(
    private readonly layout: WeightLayout,
    private readonly kernels: Kernels,
    { buffer }: WebAssembly.Memory,
  ) {
    const size = layout.tables.aroundFolded.at / 4;
    this.values = new Float32Array(buffer, 0, size);
    this.gradients = new Float32Array(buffer, layout.stride, size);
    this.moments = new Float32Array(buffer, layout.moments, 2 * size);
    this.squares = new Float64Array(buffer, layout.squares, SLICES);
  }

  /** From a weight to its gradient in this part. */
  shiftOf(part: number): number {
    return (1 + part) * this.layout.stride;
  }

  fold(): void {
    for (let slice = 0; slice < SLICES; slice++) this.foldSlice(slice);
  }

  /** Adds up the parts' gradients in order, and hands those of the folded filters on to what they were made from. */
  addUp(slice: number): void {
    const { kernels } = this;
    const { parts, stride } = this.layout;
    const { shared, byRole, rest } = this.runsOf(slice);
    for (const [start, end] of [shared, rest]) {
      for (let part = 1; part < parts; part++) kernels.moveTo(start + stride, end + stride, start + this.shiftOf(part));
    }
    for (const [start, end] of byRole) {
      for (let part = 0; part < parts; part++)
        kernels.moveTo(start + stride, end + stride, this.foldedAt(start) + this.shiftOf(part));
      kernels.addTo(shared[0] + stride, shared[1] + stride, start + stride);
    }
    this.squares[slice] = [shared, ...byRole, rest].reduce(
      (sum, [start, end]) => sum + kernels.sumOfSquares(start + stride, end + stride),
      0,
    );
  }

  gradientNorm(): number {
    return Math.sqrt(this.squares.reduce((sum, one) => sum + one));
  }

  /** It also clears the gradients. */
  applyAdam(slice: number, { scale, rate, keep }: AdamFactors): void {
    const { stride, moments } = this.layout;
    const seconds = moments + this.values.byteLength;
    const { shared, byRole, rest } = this.runsOf(slice);
    for (const [start, end] of [shared, ...byRole, rest])
      this.kernels.adam(start, end, stride, moments, seconds, scale, rate, keep, BETA_1, BETA_2, EPSILON);
    this.foldSlice(slice);
  }

  private foldSlice(slice: number): void {
    const { shared, byRole } = this.runsOf(slice);
    for (const [start, end] of byRole) {
      this.kernels.copy(this.foldedAt(start), this.foldedAt(end), start);
      this.kernels.addTo(this.foldedAt(start), this.foldedAt(end), shared[0]);
    }
  }

  private foldedAt(inRoles: number): number {
    const { aroundByRole, aroundFolded } = this.layout.tables;
    return inRoles - aroundByRole.at + aroundFolded.at;
  }

  /** A slice has the same rows of the shared filters and of each role's, so that it needs no other slice. */
  private runsOf(slice: number): { shared: Run; byRole: Run[]; rest: Run } {
    const { around, aroundByRole, aroundFolded } = this.layout.tables;
    const filterBytes = around.rows * around.width;
    const cut = (start: number, bytes: number): Run => {
      const edge = (nth: number): number => start + 16 * Math.floor(((bytes / 16) * nth) / SLICES);
      return [edge(slice), edge(slice + 1)];
    };
    const restAt = aroundByRole.at + ROLES * filterBytes;
    return {
      shared: cut(around.at, filterBytes),
      byRole: Array.from({ length: ROLES }, (_, role) => cut(aroundByRole.at + role * filterBytes, filterBytes)),
      rest: cut(restAt, aroundFolded.at - restAt),
    };
  }
}
