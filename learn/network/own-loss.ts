// A loss that is written with tensors. It sees a step's whole batch at once, however the work on that was shared out.
import * as tf from "@tensorflow/tfjs-core";
import { quote } from "../../core/errors.js";
import type { LegalActions } from "../../env/index.js";
import { badResult, callHook, type Hooks } from "../experiment/hooks.js";
import type { Batch } from "./passes.js";
import { joined, joinPredictions, type Prediction } from "./prediction.js";
import type { Signature } from "./signature.js";

export type OwnLoss = NonNullable<Hooks["loss"]>;

/** What the loss needs of one pass. It is plain data, to be sent between threads. */
export interface Judged {
  prediction: Prediction;
  legal: LegalActions;
  targets: Float32Array;
}

export function judgedPass(prediction: Prediction, { legal, targets }: Batch): Judged {
  // A view would take its whole buffer along.
  return { prediction, legal: { ...legal, actions: Int32Array.from(legal.actions) }, targets: joined([targets ?? []]) };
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

/** The loss of all the passes together, and its gradients for their predictions, joined. */
export function differentiate(
  loss: OwnLoss,
  passes: Judged[],
  { extraOutputs }: Signature,
): { loss: number; gradients: Prediction } {
  const whole = joinPredictions(passes.map(({ prediction }) => prediction));
  const rows = whole.values.length;
  const kept = joined(passes.map(({ targets }) => targets));
  const legal = joinLegal(passes.map((pass) => pass.legal));
  let slopes: Float32Array[] = [];
  const total = tf.tidy(() => {
    const [logProbabilities, values] = [tf.tensor1d(whole.logProbabilities), tf.tensor1d(whole.values)];
    const further = extraOutputs.map(({ shape }, nth) => tf.tensor(whole.extra?.[nth] ?? [], [rows, ...shape]));
    const wdl = whole.wdl && tf.tensor2d(whole.wdl, [rows, 3]);
    const extra = Object.fromEntries(extraOutputs.map(({ name }, nth) => [name, further[nth]]));
    const targets = tf.tensor2d(kept, [rows, kept.length / rows]);
    const sources = [logProbabilities, values, ...further, ...(wdl ? [wdl] : [])];

    let given: unknown;
    const isScalar = (): boolean => given instanceof tf.Tensor && given.size === 1 && given.dtype === "float32";
    const forward = (): tf.Tensor => {
      given = loss({ logProbabilities, values, wdl, extra, targets, legal });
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
    slopes = sources.map(({ size }, nth) => (grads.at(nth)?.dataSync<"float32">() ?? new Float32Array(size)).slice());
    return value.dataSync()[0];
  });
  if (!Number.isFinite(total)) throw badResult("loss", String(total), "a finite number");
  if (slopes.some((some) => some.some((slope) => !Number.isFinite(slope))))
    throw badResult("loss", "a number whose gradient is not finite", "one whose gradient is");
  const [logProbabilities, values, ...others] = slopes;
  const wdl = whole.wdl && others.pop();
  return { loss: total, gradients: { logProbabilities, values, wdl, extra: others } };
}
