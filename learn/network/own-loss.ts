// A loss that is written with tensors. It sees a step's whole batch at once, however the work on that was shared out.
import * as tf from "@tensorflow/tfjs-core";
import { quote } from "../../core/errors.js";
import type { LegalActions } from "../../env/index.js";
import type { Batch } from "../compile/batch.js";
import type { Signature } from "../compile/signature.js";
import { badResult, callHook, type Hooks } from "./hooks.js";
import { concat, type Gradients, joinPredictions, type Prediction } from "./prediction.js";

export type OwnLoss = NonNullable<Hooks["loss"]>;

/** What the loss needs of one microbatch, as plain data that can be sent between threads. */
export interface LossData {
  prediction: Prediction;
  legal: LegalActions;
  targets: Float32Array;
}

export function lossDataOf(prediction: Prediction, { legal, targets }: Batch): LossData {
  // A view would take its whole buffer along.
  return { prediction, legal: { ...legal, actions: Int32Array.from(legal.actions) }, targets: concat([targets ?? []]) };
}

function joinLegal(all: LegalActions[]): LegalActions {
  const actions = new Int32Array(all.reduce((sum, one) => sum + one.actions.length, 0));
  const starts = [0];
  for (const one of all) {
    const first = starts[starts.length - 1];
    actions.set(one.actions, first);
    for (let row = 1; row < one.starts.length; row++) starts.push(first + one.starts[row]);
  }
  return { actions, starts };
}

/** The loss of all the microbatches together, and its gradients for their joined predictions. */
export function differentiate(
  loss: OwnLoss,
  data: LossData[],
  { extraOutputs }: Signature,
): { loss: number; gradients: Gradients } {
  const whole = joinPredictions(data.map(({ prediction }) => prediction));
  const rows = whole.values.length;
  const kept = concat(data.map(({ targets }) => targets));
  const legal = joinLegal(data.map((one) => one.legal));
  let found: (Float32Array | undefined)[] = [];
  const total = tf.tidy(() => {
    const [logProbabilities, logits, values] = [whole.logProbabilities, whole.logits, whole.values].map((all) =>
      tf.tensor1d(all),
    );
    const further = extraOutputs.map(({ name, shape }) => tf.tensor(whole.extra[name], [rows, ...shape]));
    const wdl = whole.wdl && tf.tensor2d(whole.wdl, [rows, 3]);
    const extra = Object.fromEntries(extraOutputs.map(({ name }, nth) => [name, further[nth]]));
    const targets = tf.tensor2d(kept, [rows, kept.length / rows]);
    const sources = [logProbabilities, logits, values, ...further, ...(wdl ? [wdl] : [])];

    let given: unknown;
    const isScalar = (): boolean => given instanceof tf.Tensor && given.size === 1 && given.dtype === "float32";
    const forward = (): tf.Tensor => {
      given = loss({ logProbabilities, logits, values, wdl, extra, targets, legal });
      return isScalar() ? (given as tf.Tensor) : tf.scalar(0);
    };
    const { value, grads } = callHook("loss", () => tf.engine().gradients(forward, sources, undefined, true));
    if (!isScalar()) {
      const gave =
        given instanceof tf.Tensor
          ? `a ${given.dtype} tensor of shape [${(given as tf.Tensor).shape.join()}]`
          : quote(given);
      throw badResult("loss", gave, "a scalar tensor, such as a mean");
    }
    found = sources.map((_, nth) => grads.at(nth)?.dataSync<"float32">().slice());
    return value.dataSync()[0];
  });
  if (!Number.isFinite(total)) throw badResult("loss", String(total), "a finite number");
  if (found.some((some) => some?.some((gradient) => !Number.isFinite(gradient))))
    throw badResult("loss", "a number whose gradient is not finite", "one whose gradient is");
  const [logProbabilities = new Float32Array(whole.logits.length), logits, values = new Float32Array(rows), ...others] =
    found;
  const extra = extraOutputs.map(({ name }, nth) => [name, others[nth] ?? new Float32Array(0)] as const);
  const wdl = others.at(extraOutputs.length);
  return { loss: total, gradients: { logProbabilities, logits, values, wdl, extra: Object.fromEntries(extra) } };
}
