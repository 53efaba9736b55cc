// A loss that is written with tensors. It sees a step's whole batch at once, however the work on that was shared out.
import * as tf from "@tensorflow/tfjs-core";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { quote } from "../../core/errors.js";
import type { LegalActions } from "../../env/index.js";
import type { Batch } from "../compile/batch.js";
import { badResult, callHook, type Hooks, type LossInputs } from "./hooks.js";
import type { Network } from "./network.js";
import { concat, type Gradients, joinPredictions, type Prediction } from "./prediction.js";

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

function variablesOf(model: LayersModel): tf.Tensor[] {
  return model.trainableWeights.map((weight) => weight.read());
}

/** Runs `work` while the variables of `standIn` hold the numbers of `model`'s, and then puts their own back. */
function whileMirroring<T>(standIn: LayersModel, model: LayersModel, work: () => T): T {
  const assign = (tensors: tf.Tensor[]): void =>
    standIn.weights.forEach((weight, nth) => {
      const variable = weight.read();
      if (variable instanceof tf.Variable) variable.assign(tensors[nth]);
    });
  const own = standIn.weights.map((weight) => tf.clone(weight.read()));
  assign(model.weights.map((weight) => weight.read()));
  try {
    return work();
  } finally {
    assign(own);
  }
}

export class OwnLoss {
  /** Whether the loss has been seen to depend on the weights themselves, which must then be up to date in the model. */
  private readsWeights = false;

  /** A resumed run trains its checkpoint's model, while the loss may know only the `original` that the run was given. */
  constructor(
    private readonly hook: NonNullable<Hooks["loss"]>,
    private readonly original?: LayersModel,
  ) {}

  /**
   * The loss of all the microbatches together, and its gradients for their joined predictions. Its gradients for the weights
   * themselves are added to the first part's.
   */
  differentiate(data: LossData[], network: Network): { loss: number; gradients: Gradients } {
    const {
      model,
      weights,
      signature: { extraOutputs },
    } = network;
    const whole = joinPredictions(data.map(({ prediction }) => prediction));
    const rows = whole.values.length;
    const kept = concat(data.map(({ targets }) => targets));
    const legal = joinLegal(data.map((one) => one.legal));
    if (this.readsWeights) weights.publish();
    let found: (Float32Array | undefined)[] = [];
    let forWeights: (Float32Array | undefined)[] = [];
    const total = tf.tidy(() => {
      const [logProbabilities, logits, values] = [whole.logProbabilities, whole.logits, whole.values].map((all) =>
        tf.tensor1d(all),
      );
      const further = extraOutputs.map(({ name, shape }) => tf.tensor(whole.extra[name], [rows, ...shape]));
      const wdl = whole.wdl && tf.tensor2d(whole.wdl, [rows, 3]);
      const extra = Object.fromEntries(extraOutputs.map(({ name }, nth) => [name, further[nth]]));
      const targets = tf.tensor2d(kept, [rows, kept.length / rows]);
      const outputs = [logProbabilities, logits, values, ...further, ...(wdl ? [wdl] : [])];
      const standIn = this.original ?? model;
      const run = (): ReturnType<OwnLoss["run"]> =>
        this.run({ logProbabilities, logits, values, wdl, extra, targets, legal }, [
          ...outputs,
          ...variablesOf(standIn),
        ]);
      const { loss, gradients } = standIn !== model && this.readsWeights ? whileMirroring(standIn, model, run) : run();
      found = gradients.slice(0, outputs.length);
      forWeights = gradients.slice(outputs.length);
      return loss;
    });
    if (!this.readsWeights && forWeights.some(Boolean)) {
      this.readsWeights = true;
      if (this.original ?? !weights.isPublished) return this.differentiate(data, network);
    }
    model.trainableWeights.forEach((weight, nth) => weights.addGradient(weight, forWeights[nth] ?? []));
    const [
      logProbabilities = new Float32Array(whole.logits.length),
      logits,
      values = new Float32Array(rows),
      ...others
    ] = found;
    const extra = extraOutputs.map(({ name }, nth) => [name, others[nth] ?? new Float32Array(0)] as const);
    const wdl = others.at(extraOutputs.length);
    return { loss: total, gradients: { logProbabilities, logits, values, wdl, extra: Object.fromEntries(extra) } };
  }

  /** Calls the hook, and checks what it gives. A source that the loss does not depend on has no gradient. */
  private run(inputs: LossInputs, sources: tf.Tensor[]): { loss: number; gradients: (Float32Array | undefined)[] } {
    let given: unknown;
    let readsVariables = false;
    const isScalar = (): boolean => given instanceof tf.Tensor && given.size === 1 && given.dtype === "float32";
    const forward = (): tf.Tensor => {
      given = this.hook(inputs);
      const read = tf.engine().state.activeTape?.flatMap((node) => Object.values(node.inputs)) ?? [];
      readsVariables = read.some((tensor) => tensor instanceof tf.Variable && tensor.trainable);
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
    const [loss] = value.dataSync();
    const gradients = sources.map((_, nth) => grads.at(nth)?.dataSync<"float32">().slice());
    if (!Number.isFinite(loss)) throw badResult("loss", String(loss), "a finite number");
    if (gradients.some((some) => some?.some((gradient) => !Number.isFinite(gradient))))
      throw badResult("loss", "a number whose gradient is not finite", "one whose gradient is");
    if (readsVariables && !gradients.some(Boolean))
      throw badResult(
        "loss",
        "a number made of weights that are not being trained",
        "one that depends on its arguments, or on the trained model's weights",
      );
    return { loss, gradients };
  }
}
