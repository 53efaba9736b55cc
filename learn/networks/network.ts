import type { LayersModel } from "@tensorflow/tfjs-layers";
import type { Optimizer, Seat } from "./optimizer.js";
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
  createOptimizer(seat: Seat): Optimizer;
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
