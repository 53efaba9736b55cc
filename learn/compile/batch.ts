// A batch of positions as a network reads it, and the microbatches that it is cut into.
import type { PositionBatch } from "../../env/index.js";

/** What a network reads of some positions, and what its loss does. */
export interface Batch extends PositionBatch<"uint8"> {
  /** What the hooks `planes` and `targets` gave, row after row. */
  readonly extraPlanes?: Float32Array;
  readonly targets?: Float32Array;
  /** The model's further inputs by name, row after row. */
  readonly inputs?: ReadonlyMap<string, Float32Array>;
}
export type BoardBatch = Pick<Batch, "shape" | "observations" | "dice" | "legal" | "extraPlanes">;

/** Takes planes apart in which so many `extra` channels follow `ours`. */
export function splitPlanes(
  planes: Uint8Array | Int32Array | Float32Array,
  ours: number,
  extra: number,
): Pick<Batch, "shape" | "observations" | "extraPlanes"> {
  const cells = planes.length / (ours + extra);
  const shape: Batch["shape"] = [cells / 64, 8, 8, ours];
  if (extra === 0) return { shape, observations: new Uint8Array(planes) };
  const observations = new Uint8Array(cells * ours);
  const extraPlanes = new Float32Array(cells * extra);
  for (let cell = 0, at = 0; cell < cells; cell++) {
    observations.set(planes.subarray(at, (at += ours)), cell * ours);
    extraPlanes.set(planes.subarray(at, (at += extra)), cell * extra);
  }
  return { shape, observations, extraPlanes };
}

/** A batch for a model that has no policy, and reads nothing but planes. */
export function withoutActions(planes: Pick<Batch, "shape" | "observations" | "extraPlanes" | "targets">): Batch {
  const [rows] = planes.shape;
  const unread = new Uint8Array(rows);
  const legal = { actions: new Uint16Array(0), starts: new Uint8Array(rows + 1) };
  return { ...planes, dice: new Uint8Array(6 * rows), players: unread, halfMoveClocks: unread, legal };
}

/** The rows from `first` up to `end` of numbers that make so many `rows`. */
export function someRows(numbers: Float32Array, rows: number, first: number, end: number): Float32Array {
  const width = rows && numbers.length / rows;
  return numbers.subarray(first * width, end * width);
}

/** The most that goes through a network at once. It bounds memory, and the wait for an interrupt. */
export interface MicrobatchSize {
  rows: number;
  moves: number;
}

export interface Microbatch {
  /** Where it begins in the whole batch. */
  firstRow: number;
  firstMove: number;
  batch: Batch;
}

/** The rows from `from` up to `to`, as far as there are any. It is a view, with its own `starts`. */
export function rowsOf(whole: Batch, from: number, to: number): Microbatch {
  const [rows, , , channels] = whole.shape;
  const first = Math.min(from, rows);
  const end = Math.min(to, rows);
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
    extraPlanes: whole.extraPlanes && someRows(whole.extraPlanes, rows, first, end),
    targets: whole.targets && someRows(whole.targets, rows, first, end),
    inputs: whole.inputs && new Map([...whole.inputs].map(([name, all]) => [name, someRows(all, rows, first, end)])),
  };
  return { firstRow: first, firstMove: starts[first], batch };
}

/** Cuts a batch into microbatches of at most this size, or of one position. */
export function microbatchesOf(whole: Batch, size: MicrobatchSize): Microbatch[] {
  const [rows] = whole.shape;
  const { starts } = whole.legal;
  if (rows <= size.rows && starts[rows] <= size.moves) return [{ firstRow: 0, firstMove: 0, batch: whole }];
  const microbatches: Microbatch[] = [];
  for (let first = 0, end = 1; first < rows; first = end++) {
    while (end < rows && end - first < size.rows && starts[end + 1] - starts[first] <= size.moves) end++;
    microbatches.push(rowsOf(whole, first, end));
  }
  return microbatches;
}
