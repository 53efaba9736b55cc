// Pieces for training loops of one's own, on `[rows, 4672]` logits.
import * as tf from "@tensorflow/tfjs-core";
import { InputError } from "../core/errors.js";
import type { Observation } from "../env/game/observation.js";
import type { VectorBase } from "../env/vector/vector-base.js";
import {
  drawFromRow,
  forEachRow,
  logSoftmaxRows,
  pickLegal,
  spreadLegal,
  throughLogSoftmax,
} from "./networks/policy.js";
import type { LegalActions } from "./networks/positions.js";

export type ObservationSource = Observation | readonly Observation[] | VectorBase<"uint8" | "float32">;

function listOf(source: Observation | readonly Observation[]): readonly Observation[] {
  const list = "observation" in source ? [source] : source;
  if (list.length === 0) throw new InputError("A batch needs at least one observation");
  return list;
}

/** A float copy of the planes, as `[rows, 8, 8, channels]`. */
export function toTensor(source: ObservationSource): tf.Tensor4D {
  if ("numEnvs" in source) return tf.tensor4d(new Float32Array(source.observations), source.observationShape);
  const list = listOf(source);
  const channels = list[0].observation.shape[2];
  const cells = new Float32Array(list.length * 64 * channels);
  list.forEach(({ observation }, row) => {
    if (observation.shape[2] !== channels)
      throw new InputError(`Observation ${row} has ${observation.shape[2]} channels, and the first has ${channels}`);
    cells.set(observation.data, row * 64 * channels);
  });
  return tf.tensor4d(cells, [list.length, 8, 8, channels]);
}

/** A copy of the legal actions, which later steps leave alone. */
export function legalActionsOf(source: ObservationSource): LegalActions {
  const actions: number[] = [];
  const starts = [0];
  if ("numEnvs" in source) {
    for (let game = 0; game < source.numEnvs; game++) starts.push(actions.push(...source.actionsOf(game)));
    return { actions, starts };
  }
  for (const { actionMask } of listOf(source)) {
    for (let action = actionMask.indexOf(1); action >= 0; action = actionMask.indexOf(1, action + 1))
      actions.push(action);
    starts.push(actions.length);
  }
  return { actions, starts };
}

/** Differentiable log-probabilities, one for each entry of `legal.actions`. */
export function legalLogSoftmax(logits: tf.Tensor, legal: LegalActions): tf.Tensor1D {
  return tf.customGrad((input) => {
    const logs = logSoftmaxRows(pickLegal((input as tf.Tensor).dataSync(), legal), legal);
    return {
      value: tf.tensor1d(logs),
      gradFunc: (dy) => tf.reshape(spreadLegal(throughLogSoftmax(dy.dataSync(), logs, legal), legal), logits.shape),
    };
  })(logits) as tf.Tensor1D;
}

/** Differentiable `[rows, 4672]` probabilities: exactly 0 off the mask, and all 0 in a row with no legal action. */
export function maskedSoftmax(logits: tf.Tensor, legal: LegalActions): tf.Tensor2D {
  const spread = tf.customGrad((picked) => ({
    value: spreadLegal((picked as tf.Tensor).dataSync(), legal),
    gradFunc: (dy) => tf.tensor1d(pickLegal(dy.dataSync(), legal)),
  }));
  return tf.tidy(() => spread(tf.exp(legalLogSoftmax(logits, legal))) as tf.Tensor2D);
}

/** One legal action for each row. `random` gives numbers from 0 to 1, as a `seedrandom` generator does. */
export function samplePolicy(logits: tf.Tensor, legal: LegalActions, random: () => number): Int32Array {
  const logs = logSoftmaxRows(pickLegal(logits.dataSync(), legal), legal);
  const actions = new Int32Array(legal.starts.length - 1);
  forEachRow(legal, (row, start, end) => {
    if (start === end) throw new InputError(`Row ${row} has no legal action to sample`);
    actions[row] = legal.actions[drawFromRow(logs, start, end, random())];
  });
  return actions;
}

/** Either the action of each row, with a weight such as its advantage, or a probability for each of `legal.actions`. */
export type PolicyTarget =
  { actions: ArrayLike<number>; weights?: ArrayLike<number> } | { policies: ArrayLike<number> };

function targetWeights(legal: LegalActions, target: PolicyTarget): Float32Array {
  const rows = legal.starts.length - 1;
  const weights = new Float32Array(legal.starts[rows]);
  if ("policies" in target) {
    if (target.policies.length !== weights.length)
      throw new InputError(`Expected ${weights.length} probabilities, one for each legal action`);
    weights.set(target.policies);
    return weights;
  }
  if (target.actions.length !== rows || (target.weights?.length ?? rows) !== rows)
    throw new InputError(`Expected ${rows} actions and weights, one for each row`);
  forEachRow(legal, (row, start, end) => {
    let at = start;
    while (at < end && legal.actions[at] !== target.actions[row]) at++;
    if (at === end) throw new InputError(`Action ${target.actions[row]} is not legal in row ${row}`);
    weights[at] = target.weights?.[row] ?? 1;
  });
  return weights;
}

/** The mean over rows of the weighted cross-entropy. With advantages as weights, it is the policy-gradient loss. */
export function policyLoss(logits: tf.Tensor, legal: LegalActions, target: PolicyTarget): tf.Scalar {
  const weights = targetWeights(legal, target);
  return tf.tidy(() => tf.div(tf.sum(tf.mul(legalLogSoftmax(logits, legal), weights)), 1 - legal.starts.length));
}
