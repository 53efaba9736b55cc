// Between a program's results on the tape, and what a network says of some positions.
import type { LegalActions } from "../../env/index.js";
import type { Tape, Value } from "../engine/tape.js";
import { type Batch, type BatchPass, someRows } from "./passes.js";
import { logSoftmaxRows, throughLogSoftmax } from "./policy.js";
import type { Signature } from "./signature.js";

/** A loss's gradients for a prediction have the same form. */
export interface Prediction {
  /** One for each legal action of each position. */
  logProbabilities: Float32Array;
  /** One for each position, for its mover. A model with no value gives zeros. */
  values: Float32Array;
  /** For a value of that kind: the log-probabilities of a win, a draw and a loss, for each position. */
  wdl?: Float32Array;
  /** @internal The model's further outputs, where a loss wants them. */
  extra?: Float32Array[];
}

function rowsOfThree(rows: number): LegalActions {
  return { actions: [], starts: Array.from({ length: rows + 1 }, (_, row) => 3 * row) };
}

function namedResults(
  [logits, ...others]: Value[],
  { valueAt }: Signature,
): { logits: Value; value?: Value; extra: Value[] } {
  return { logits, value: valueAt < 0 ? undefined : others.shift(), extra: others };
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
  const prediction: Prediction = {
    logProbabilities: logSoftmaxRows(tape.view(logits.at, legal.starts[rows]), legal),
    values: given,
  };
  if (extra.length > 0) prediction.extra = extra.map(copyOf);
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
  gradients: Prediction,
): void {
  const { logits, value, extra } = namedResults(results, signature);
  tape.seed(logits, throughLogSoftmax(gradients.logProbabilities, logProbabilities, legal));
  gradients.extra?.forEach((slopes, nth) => tape.seed(extra[nth], slopes));
  if (!value) return;
  const forWdl = wdl?.map(
    (log, at) => (gradients.wdl?.[at] ?? 0) + (1 - (at % 3)) * Math.exp(log) * gradients.values[Math.floor(at / 3)],
  );
  tape.seed(value, wdl && forWdl ? throughLogSoftmax(forWdl, wdl, rowsOfThree(wdl.length / 3)) : gradients.values);
}

/** A new array with all their numbers. */
export function joined(lists: readonly ArrayLike<number>[]): Float32Array {
  const all = new Float32Array(lists.reduce((sum, { length }) => sum + length, 0));
  lists.reduce((at, list) => (all.set(list, at), at + list.length), 0);
  return all;
}

/** Of one or more batches, as if they were one. */
export function joinPredictions(all: readonly Prediction[]): Prediction {
  const [{ wdl, extra }] = all;
  if (all.length === 1) return all[0];
  return {
    logProbabilities: joined(all.map((one) => one.logProbabilities)),
    values: joined(all.map((one) => one.values)),
    ...(wdl && { wdl: joined(all.map((one) => one.wdl ?? [])) }),
    ...(extra && { extra: extra.map((_, nth) => joined(all.map((one) => one.extra?.[nth] ?? []))) }),
  };
}

/** The reverse: a view of one pass's share. */
export function shareOfPass(whole: Prediction, { firstRow, firstMove, batch }: BatchPass): Prediction {
  const { logProbabilities, values, wdl, extra } = whole;
  const [rows] = batch.shape;
  const own = (numbers: Float32Array): Float32Array => someRows(numbers, values.length, firstRow, firstRow + rows);
  return {
    logProbabilities: logProbabilities.subarray(firstMove, firstMove + batch.legal.starts[rows]),
    values: own(values),
    wdl: wdl && own(wdl),
    extra: extra?.map(own),
  };
}
