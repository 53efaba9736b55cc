// Policies over the legal actions alone. A softmax over all 4,672 would cost more than a small network.
import * as tf from "@tensorflow/tfjs-core";
import { InputError } from "../../core/errors.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import type { LegalActions } from "../../env/index.js";

/** Stands in for infinite logits, so that no difference of two is NaN. */
const LOGIT_LIMIT = 1e30;

export function forEachRow({ starts }: LegalActions, visit: (row: number, start: number, end: number) => void): void {
  for (let row = 0; row < starts.length - 1; row++) visit(row, starts[row], starts[row + 1]);
}

/** Picks the legal entries out of `[rows, 4672]` numbers. */
export function pickLegal(dense: ArrayLike<number>, legal: LegalActions): Float32Array {
  const rows = legal.starts.length - 1;
  if (dense.length !== rows * ACTION_COUNT)
    throw new InputError(`Expected ${rows} rows of ${ACTION_COUNT} numbers, got ${dense.length} numbers`);
  const picked = new Float32Array(legal.starts[rows]);
  forEachRow(legal, (row, start, end) => {
    for (let at = start; at < end; at++) picked[at] = dense[row * ACTION_COUNT + legal.actions[at]];
  });
  return picked;
}

/** The places that are not zero in `[rows, 4672]` numbers. */
export function legalOfMasks(masks: ArrayLike<number>): LegalActions {
  const actions: number[] = [];
  const starts = [0];
  for (let first = 0; first < masks.length; first += ACTION_COUNT) {
    for (let action = 0; action < ACTION_COUNT; action++) if (masks[first + action] !== 0) actions.push(action);
    starts.push(actions.length);
  }
  return { actions, starts };
}

/** The reverse of `pickLegal`, with zeros elsewhere. */
export function spreadLegal(picked: ArrayLike<number>, legal: LegalActions): tf.Tensor2D {
  const rows = legal.starts.length - 1;
  const dense = new Float32Array(rows * ACTION_COUNT);
  forEachRow(legal, (row, start, end) => {
    for (let at = start; at < end; at++) dense[row * ACTION_COUNT + legal.actions[at]] = picked[at];
  });
  return tf.tensor2d(dense, [rows, ACTION_COUNT]);
}

export function logSoftmaxRows(logits: Float32Array, legal: LegalActions): Float32Array {
  const logs = logits.map((logit) => Math.max(-LOGIT_LIMIT, Math.min(LOGIT_LIMIT, logit)));
  forEachRow(legal, (row, start, end) => {
    let top = -Infinity;
    let total = 0;
    for (let at = start; at < end; at++) top = Math.max(top, logs[at]);
    if (Number.isNaN(top)) throw new Error(`The network gave NaN for a legal action in row ${row}; it has diverged`);
    for (let at = start; at < end; at++) total += Math.exp(logs[at] - top);
    const logTotal = Math.log(total);
    for (let at = start; at < end; at++) logs[at] = logs[at] - top - logTotal;
  });
  return logs;
}

/** The place, from `start` up to `end`, that a uniform `draw` falls on. */
export function drawFromRow(logProbabilities: Float32Array, start: number, end: number, draw: number): number {
  let last = start;
  for (let at = start; at < end && draw >= 0; at++) {
    const probability = Math.exp(logProbabilities[at]);
    if (probability > 0) last = at;
    draw -= probability;
  }
  return last;
}

/** Turns a loss's gradient `g` for the log-probabilities into that for the logits: `g[i] - p[i] * Σ g`. */
export function throughLogSoftmax(
  gradient: ArrayLike<number>,
  logProbabilities: Float32Array,
  legal: LegalActions,
): Float32Array {
  const result = new Float32Array(logProbabilities.length);
  forEachRow(legal, (_, start, end) => {
    let total = 0;
    for (let at = start; at < end; at++) total += gradient[at];
    for (let at = start; at < end; at++) result[at] = gradient[at] - total * Math.exp(logProbabilities[at]);
  });
  return result;
}
