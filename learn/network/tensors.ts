// Pieces for training loops of one's own, on `[rows, 4672]` logits.
import * as tf from "@tensorflow/tfjs-core";
import * as v from "valibot";
import { InputError, quote } from "../../core/errors.js";
import { check, functionSchema, numbersSchema } from "../../core/schema.js";
import type { EndReason } from "../../core/types.js";
import { isAction } from "../../encoders/actions.js";
import type { Dtype } from "../../encoders/planes.js";
import { Game, type LegalActions, type Observation, type PositionBatch, type VectorArrays } from "../../env/index.js";
import {
  drawFromRow,
  forEachRow,
  logSoftmaxRows,
  pickLegal,
  spreadLegal,
  throughLogSoftmax,
} from "../compile/policy.js";

type Batched = VectorArrays<Dtype, EndReason | "resignation"> | PositionBatch;
export type ObservationSource = Observation | readonly Observation[] | Batched;

function has(value: unknown, ...keys: string[]): boolean {
  return typeof value === "object" && value !== null && keys.every((key) => key in value);
}

export function isBatched(source: unknown): source is Batched {
  return has(source, "observations", "numEnvs") || has(source, "observations", "shape", "legal");
}

export function isGameList(source: unknown): source is readonly Game[] {
  return Array.isArray(source) && source.length > 0 && source.every((entry) => entry instanceof Game);
}

export function listOf(source: Observation | readonly Observation[]): readonly Observation[] {
  const list: unknown[] = Array.isArray(source) ? source : [source];
  if (list.length === 0) throw new InputError("A batch needs at least one observation");
  for (const entry of list) {
    if (has(entry, "observation", "actionMask") && has((entry as Observation).observation, "data", "shape")) continue;
    throw new InputError(
      `Expected an observation with its mask, a list of them, a vector environment or a batch, got ${quote(entry)}`,
    );
  }
  return list as Observation[];
}

/** A float copy of the planes, as `[rows, 8, 8, channels]`. */
export function toTensor(source: ObservationSource): tf.Tensor4D {
  if (isBatched(source))
    return tf.tensor4d(
      new Float32Array(source.observations),
      "numEnvs" in source ? source.observationShape : source.shape,
    );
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
export function legalActionsOf(source: ObservationSource | readonly Game[]): LegalActions {
  const actions: number[] = [];
  const starts = [0];
  if (isGameList(source)) {
    for (const game of source) starts.push(actions.push(...game.legalActions()));
    return { actions, starts };
  }
  if (isBatched(source)) {
    if ("legal" in source)
      return { actions: Array.from(source.legal.actions), starts: Array.from(source.legal.starts) };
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

const logitsSchema = v.custom<tf.Tensor>((input) => input instanceof tf.Tensor, "a tensor");
const legalSchema = v.object({ actions: numbersSchema, starts: numbersSchema }, "what legalActionsOf gives");
const targetSchema = v.pipe(
  v.strictObject({
    actions: v.optional(numbersSchema),
    weights: v.optional(numbersSchema),
    policies: v.optional(numbersSchema),
  }),
  v.check(
    ({ actions, weights, policies }) => (policies ? !actions && !weights : Boolean(actions)),
    "either { actions, weights } or { policies }",
  ),
);

function checkPolicy(logits: tf.Tensor, legal: LegalActions): void {
  check(logitsSchema, logits, "logits");
  const { actions, starts } = check(legalSchema, legal, "legal actions");
  let isSound = starts[0] === 0 && starts[starts.length - 1] <= actions.length;
  forEachRow(legal, (_, start, end) => {
    isSound &&= Number.isInteger(end) && start <= end && end <= actions.length;
    for (let at = start; isSound && at < end; at++) isSound = isAction(actions[at]);
  });
  if (!isSound) throw new InputError("Bad legal actions: starts must rise from 0, and mark rows of action numbers");
}

/** Differentiable log-probabilities, one for each entry of `legal.actions`. */
export function legalLogSoftmax(logits: tf.Tensor, legal: LegalActions): tf.Tensor1D {
  checkPolicy(logits, legal);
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
  checkPolicy(logits, legal);
  check(functionSchema(), random, "random source");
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
  if ("policies" in target && target.policies) {
    if (target.policies.length !== weights.length)
      throw new InputError(`Expected ${weights.length} probabilities, one for each legal action`);
    weights.set(target.policies);
    return weights;
  }
  const { actions, weights: rowWeights } = target as Exclude<PolicyTarget, { policies: unknown }>;
  if (actions.length !== rows || (rowWeights?.length ?? rows) !== rows)
    throw new InputError(`Expected ${rows} actions and weights, one for each row`);
  forEachRow(legal, (row, start, end) => {
    let at = start;
    while (at < end && legal.actions[at] !== actions[row]) at++;
    if (at === end) throw new InputError(`Action ${actions[row]} is not legal in row ${row}`);
    weights[at] = rowWeights?.[row] ?? 1;
  });
  return weights;
}

/** The mean over rows of the weighted cross-entropy. With advantages as weights, it is the policy-gradient loss. */
export function policyLoss(logits: tf.Tensor, legal: LegalActions, target: PolicyTarget): tf.Scalar {
  checkPolicy(logits, legal);
  check(targetSchema, target, "policy target");
  const weights = targetWeights(legal, target);
  return tf.tidy(() => tf.div(tf.sum(tf.mul(legalLogSoftmax(logits, legal), weights)), 1 - legal.starts.length));
}
