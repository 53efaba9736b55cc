import type { PositionBatch } from "../../env/index.js";

/** What a network reads of some positions. */
export type Batch = PositionBatch<"uint8">;
export type BoardBatch = Pick<Batch, "shape" | "observations" | "dice" | "legal">;

/** A logit for each legal action of each position, and a value for each position; or a loss's gradients for those. */
export interface Outputs {
  logits: Float32Array;
  values: Float32Array;
}

/** The most that goes through a network at once. It bounds memory, and the wait for an interrupt. */
export interface PassSize {
  rows: number;
  moves: number;
}

export interface BatchPass {
  /** Where it begins in the whole batch. */
  firstRow: number;
  firstMove: number;
  batch: Batch;
}

/** The rows from `from` up to `to`, as far as there are any. It is a view, with its own `starts`. */
export function rowsOf(whole: Batch, from: number, to: number): BatchPass {
  const [rows, , , channels] = whole.shape;
  const [first, end] = [Math.min(from, rows), Math.min(to, rows)];
  const { starts, actions } = whole.legal;
  const ownStarts: number[] = [];
  for (let row = first; row <= end; row++) ownStarts.push(starts[row] - starts[first]);
  const ownActions =
    actions instanceof Uint16Array
      ? actions.subarray(starts[first], starts[end])
      : Array.from({ length: starts[end] - starts[first] }, (_, nth) => actions[starts[first] + nth]);
  const batch: Batch = {
    shape: [end - first, 8, 8, channels],
    observations: whole.observations.subarray(first * 64 * channels, end * 64 * channels),
    dice: whole.dice.subarray(6 * first, 6 * end),
    players: whole.players.subarray(first, end),
    halfMoveClocks: whole.halfMoveClocks.subarray(first, end),
    legal: { actions: ownActions, starts: ownStarts },
  };
  return { firstRow: first, firstMove: starts[first], batch };
}

/** Cuts a batch into passes of at most this size, or of one position. */
export function passesOf(whole: Batch, size: PassSize): BatchPass[] {
  const [rows] = whole.shape;
  const { starts } = whole.legal;
  if (rows <= size.rows && starts[rows] <= size.moves) return [{ firstRow: 0, firstMove: 0, batch: whole }];
  const passes: BatchPass[] = [];
  for (let first = 0, end = 1; first < rows; first = end++) {
    while (end < rows && end - first < size.rows && starts[end + 1] - starts[first] <= size.moves) end++;
    passes.push(rowsOf(whole, first, end));
  }
  return passes;
}

/** Runs `forward` on each part of a batch, and joins what it gives. */
export function forwardInPasses(whole: Batch, size: PassSize, forward: (batch: Batch) => Outputs): Outputs {
  const passes = passesOf(whole, size);
  if (passes.length === 1) return forward(whole);
  const [rows] = whole.shape;
  const joined = { logits: new Float32Array(whole.legal.starts[rows]), values: new Float32Array(rows) };
  for (const { firstRow, firstMove, batch } of passes) {
    const { logits, values } = forward(batch);
    joined.logits.set(logits, firstMove);
    joined.values.set(values, firstRow);
  }
  return joined;
}
