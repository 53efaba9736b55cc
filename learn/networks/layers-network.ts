import * as tf from "@tensorflow/tfjs-core";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { FromToHead } from "./from-to-head.js";
import { LayersOptimizer } from "./layers-optimizer.js";
import { modelInputs } from "./model-inputs.js";
import { countActivations } from "./model-survey.js";
import type { Network } from "./network.js";
import type { Optimizer, Seat } from "./optimizer.js";
import type { Batch, Outputs, PassSize } from "./passes.js";
import { pickLegal, spreadLegal } from "./policy.js";
import type { Signature } from "./signature.js";

/** Like `tf.tidy`, which would spend long searching returned arrays for tensors, element by element. */
export function keepingNoTensors<T>(work: () => T): T {
  const results: T[] = [];
  tf.tidy(() => void results.push(work()));
  return results[0];
}

/** For one pass. With their gradients and copies they must fit in the 4 GB that WASM can have. */
const MAX_ACTIVATIONS = 2 ** 25;

/** A probability that has been rounded to zero still needs a logit. */
const LEAST_PROBABILITY = 1e-30;

/** Any model of TensorFlow.js layers, run on the back end in use. */
export class LayersNetwork implements Network {
  readonly passSize: PassSize;
  readonly usesBackend = true;
  /** Whether the policy has a logit for every action, or only for the legal ones. */
  private readonly isDense: boolean;

  constructor(
    readonly model: LayersModel,
    readonly signature: Signature,
  ) {
    const hasFeatures = signature.encoding === "features-v1";
    const rows = Math.max(1, Math.min(256, Math.floor(MAX_ACTIVATIONS / countActivations(model))));
    this.passSize = { rows: hasFeatures ? 1024 : rows, moves: Infinity };
    this.isDense = !hasFeatures && !(model.outputs[signature.policyAt].sourceLayer instanceof FromToHead);
  }

  forward(batch: Batch): Outputs {
    return keepingNoTensors(() => this.read(this.apply(batch, false), batch));
  }

  createOptimizer(seat: Seat): Optimizer {
    return new LayersOptimizer(this, seat);
  }

  /** The policy's tensor, and the value's if there is one. */
  apply(batch: Batch, training: boolean): tf.Tensor[] {
    const { model, signature } = this;
    const head = model.outputs[signature.policyAt].sourceLayer;
    const run = (): tf.Tensor[] =>
      [model.apply(modelInputs(model, signature, batch), { training })].flat() as tf.Tensor[];
    const outputs = head instanceof FromToHead ? head.forLegalOnly(batch.legal, run) : run();
    return signature.valueAt < 0 ? outputs : [outputs[signature.policyAt], outputs[signature.valueAt]];
  }

  read([policy, value]: tf.Tensor[], { legal, shape: [rows] }: Batch): Outputs {
    const all = policy.dataSync<"float32">();
    const picked = this.isDense ? pickLegal(all, legal) : all.subarray(0, legal.starts[rows]);
    return {
      logits: this.signature.givesProbabilities ? picked.map((share) => Math.log(share + LEAST_PROBABILITY)) : picked,
      values: value?.dataSync<"float32">() ?? new Float32Array(rows),
    };
  }

  /** The dot product of the outputs with a loss's gradients for them, which has the same gradient as the loss. */
  standInLoss([policy, value]: tf.Tensor[], seen: Outputs, wanted: Outputs, { legal }: Batch): tf.Scalar {
    const slopes = this.signature.givesProbabilities
      ? wanted.logits.map((slope, at) => slope * Math.exp(-seen.logits[at]))
      : wanted.logits;
    const forPolicy = this.isDense ? spreadLegal(slopes, legal) : tf.tensor(slopes, policy.shape);
    return tf.add(tf.sum(tf.mul(policy, forPolicy)), tf.sum(tf.mul(value, tf.tensor(wanted.values, value.shape))));
  }
}
