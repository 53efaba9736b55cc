// Reads what a network says of some positions from a program's results on the tape, and hands gradients back to those.
import type { LegalActions } from "../../env/index.js";
import { type Batch, type Microbatch, someRows } from "../compile/batch.js";
import { logSoftmaxRows, throughLogSoftmax } from "../compile/policy.js";
import type { Signature } from "../compile/signature.js";
import type { Tape, Value } from "../engine/tape.js";

export interface Prediction {
  /** One for each legal action of each position. */
  logProbabilities: Float32Array;
  /** The policy output as the model gives it, lined up with `logProbabilities`. A Q-network's values are these. After a softmax they equal `logProbabilities`. */
  logits: Float32Array;
  /** One for each position, for its mover. A model with no value gives zeros. */
  values: Float32Array;
  /** For a value of that kind: the log-probabilities of a win, a draw and a loss, for each position. */
  wdl?: Float32Array;
  /** The model's further outputs by the names of their layers, row after row. */
  extra: Record<string, Float32Array>;
}

/** A loss's gradients for a prediction. Those that are left out are zero. */
export type Gradients = Pick<Prediction, "logProbabilities" | "values"> & Partial<Prediction>;

function rowsOfThree(rows: number): LegalActions {
  return { actions: [], starts: Array.from({ length: rows + 1 }, (_, row) => 3 * row) };
}

export function mapValues<From, To>(
  named: Record<string, From>,
  map: (value: From, name: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(named).map(([name, value]) => [name, map(value, name)]));
}

function namedResults(
  [logits, ...others]: Value[],
  { valueAt, extraOutputs }: Signature,
): { logits: Value; value?: Value; extra: Record<string, Value> } {
  const value = valueAt < 0 ? undefined : others.shift();
  return { logits, value, extra: Object.fromEntries(others.map((one, nth) => [extraOutputs[nth].name, one])) };
}

export function readPrediction(
  tape: Tape,
  results: Value[],
  { legal, shape: [rows] }: Batch,
  signature: Signature,
): Prediction {
  const { logits, value, extra } = namedResults(results, signature);
  const copyOf = ({ at, length }: Value): Float32Array => new Float32Array(tape.view(at, length));
  const given = value ? copyOf(value) : new Float32Array(rows);
  const bad = given.find((number) => !Number.isFinite(number));
  if (bad !== undefined) throw new Error(`The network gave the value ${bad}; it has diverged`);
  const policy = tape.view(logits.at, legal.starts[rows]);
  const logProbabilities = logSoftmaxRows(policy, legal);
  const prediction = {
    logProbabilities,
    logits: new Float32Array(signature.givesProbabilities ? logProbabilities : policy),
    values: given,
    extra: mapValues(extra, copyOf),
  };
  if (signature.valueKind === "number" || signature.valueKind === "score") return prediction;
  const wdl = logSoftmaxRows(given, rowsOfThree(rows));
  const values = Float32Array.from({ length: rows }, (_, row) => Math.exp(wdl[3 * row]) - Math.exp(wdl[3 * row + 2]));
  return { ...prediction, values, wdl };
}

/** Adds a loss's gradients for a prediction to those of the results that it was read from. */
export function seedGradients(
  tape: Tape,
  results: Value[],
  { legal }: Batch,
  signature: Signature,
  { logProbabilities, wdl }: Prediction,
  gradients: Gradients,
): void {
  const { logits, value, extra } = namedResults(results, signature);
  const throughSoftmax = (some: Float32Array): Float32Array => throughLogSoftmax(some, logProbabilities, legal);
  tape.seed(logits, throughSoftmax(gradients.logProbabilities));
  if (gradients.logits)
    tape.seed(logits, signature.givesProbabilities ? throughSoftmax(gradients.logits) : gradients.logits);
  for (const [name, some] of Object.entries(gradients.extra ?? {})) tape.seed(extra[name], some);
  if (!value) return;
  // The value is p(win) - p(loss), so its derivative by the log of each is p(win), 0 and -p(loss).
  const forWdl = wdl?.map(
    (log, at) => (gradients.wdl?.[at] ?? 0) + (1 - (at % 3)) * Math.exp(log) * gradients.values[Math.floor(at / 3)],
  );
  tape.seed(value, wdl && forWdl ? throughLogSoftmax(forWdl, wdl, rowsOfThree(wdl.length / 3)) : gradients.values);
}

/** A new array with the numbers of all the lists. */
export function concat(lists: readonly ArrayLike<number>[]): Float32Array {
  const all = new Float32Array(lists.reduce((sum, { length }) => sum + length, 0));
  lists.reduce((at, list) => (all.set(list, at), at + list.length), 0);
  return all;
}

/** The predictions of one or more microbatches, as that of one batch. */
export function joinPredictions(all: readonly Prediction[]): Prediction {
  const [{ wdl, extra }] = all;
  if (all.length === 1) return all[0];
  return {
    logProbabilities: concat(all.map((one) => one.logProbabilities)),
    logits: concat(all.map((one) => one.logits)),
    values: concat(all.map((one) => one.values)),
    ...(wdl && { wdl: concat(all.map((one) => one.wdl ?? [])) }),
    extra: mapValues(extra, (_, name) => concat(all.map((one) => one.extra[name]))),
  };
}

/** A view of one microbatch's share of a whole batch's gradients. */
export function sliceOfMicrobatch(whole: Gradients, { firstRow, firstMove, batch }: Microbatch): Gradients {
  const { logProbabilities, logits, values, wdl, extra = {} } = whole;
  const [rows] = batch.shape;
  const ownMoves = (numbers: Float32Array): Float32Array =>
    numbers.subarray(firstMove, firstMove + batch.legal.starts[rows]);
  const ownRows = (numbers: Float32Array): Float32Array => someRows(numbers, values.length, firstRow, firstRow + rows);
  return {
    logProbabilities: ownMoves(logProbabilities),
    logits: logits && ownMoves(logits),
    values: ownRows(values),
    wdl: wdl && ownRows(wdl),
    extra: mapValues(extra, ownRows),
  };
}
