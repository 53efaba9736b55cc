import type { LayersModel } from "@tensorflow/tfjs-layers";
import type { Random } from "../../core/random.js";
import type { StepSettings } from "./adam.js";
import { type Batch, forwardInPasses, type Outputs, type PassSize } from "./passes.js";
import { logSoftmaxRows } from "./policy.js";
import type { Signature } from "./signature.js";

/** A policy-value model, seen only through the legal actions of positions. */
export interface Network {
  readonly model: LayersModel;
  readonly signature: Signature;
  readonly passSize: PassSize;
  /** Whether TensorFlow.js's back end does its arithmetic. */
  readonly usesBackend: boolean;
  /** Takes one pass. A model with no value gives zeros. */
  forward(batch: Batch): Outputs;
  createOptimizer(): Optimizer;
}

/** Adam, with clipping and weight decay, for one network. */
export interface Optimizer {
  /** The first moments of all trainable weights, then the second. */
  readonly moments: Float32Array;
  updates: number;
  /**
   * Adds the gradients of one pass, for a loss that `differentiate` works out by hand from the outputs. With `noise`
   * the layers are in training mode, and draw from that stream; without it they act as they do in play.
   */
  accumulate(batch: Batch, differentiate: (outputs: Outputs) => Outputs, noise?: Random): void;
  /** Writes the gradients so far to `out`, which has half the length of `moments`, and clears them. */
  moveGradientsTo(out: Float32Array): void;
  /** Takes the sum of those, in order, for its gradients. */
  takeGradients(parts: readonly Float32Array[]): void;
  /** All the model's weights in a row, as of the last step, for `loadWeights` on a copy of the model. */
  copyWeightsTo(out: Float32Array): void;
  loadWeights(weights: Float32Array): void;
  /** Uses up the gradients. `gradientNorm` is from before clipping, and `penalty` is the regularisers' loss. */
  step(settings: StepSettings): { gradientNorm: number; penalty?: number };
  /** Moves batch normalisation's running statistics towards those of one pass. */
  updateStatistics(batch: Batch, noise: Random): void;
  /** Makes sure that the model has the weights of the last step. */
  publish(): void;
}

export interface Prediction {
  /** One for each legal action of each position. */
  logProbabilities: Float32Array;
  /** One for each position, for its mover. */
  values: Float32Array;
}

export function predict(network: Network, batch: Batch): Prediction {
  const { logits, values } = forwardInPasses(batch, network.passSize, (pass) => network.forward(pass));
  return { logProbabilities: logSoftmaxRows(logits, batch.legal), values };
}
