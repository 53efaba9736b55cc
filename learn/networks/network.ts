import * as tf from "@tensorflow/tfjs-core";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { InputError } from "../../core/errors.js";
import { check, withMethods } from "../../core/schema.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import type { PlaneOptions } from "../../encoders/planes.js";
import type { PositionBatch } from "../../env/index.js";
import { encodeFeatures } from "../features/encode-features.js";
import { MOVE_FEATURES, POSITION_FEATURES } from "../features/features.js";
import { NETWORK_PLANES } from "./models.js";
import { logSoftmaxRows, pickLegal, spreadLegal } from "./policy.js";

/** The shapes of a model's inputs and outputs under each encoding, without the batch axis. */
const SIGNATURES = {
  "planes-v1": `[8,8,${NETWORK_PLANES.channels}] → [${ACTION_COUNT}] [1]`,
  "features-v1": `[${MOVE_FEATURES}] [${POSITION_FEATURES}] → [1] [1]`,
};
export type Encoding = keyof typeof SIGNATURES;
export const ENCODINGS = Object.keys(SIGNATURES) as Encoding[];

type Batch = PositionBatch<"uint8">;

export interface Prediction {
  /** One for each legal action of each position. */
  logProbabilities: Float32Array;
  /** One for each position, for its mover. */
  values: Float32Array;
}

/** A loss's gradient for the legal logits and for the values. */
export interface OutputGradients {
  logits: Float32Array;
  values: Float32Array;
}

/** Safe to reuse, since no input tensor outlives the call that makes it. */
const scratch = [new Float32Array(0), new Float32Array(0)];

function zeroed(slot: number, length: number): Float32Array {
  if (scratch[slot].length < length) scratch[slot] = new Float32Array(2 * length);
  return scratch[slot].subarray(0, length).fill(0);
}

function planeInputs({ observations, shape }: Batch): tf.Tensor[] {
  const cells = zeroed(0, observations.length);
  cells.set(observations);
  return [tf.tensor4d(cells, shape)];
}

function featureInputs(batch: Batch): tf.Tensor[] {
  const [rows] = batch.shape;
  // A batch of finished games has no moves, and a tensor needs a row.
  const moveCount = Math.max(1, batch.legal.actions.length);
  const moves = zeroed(0, moveCount * MOVE_FEATURES);
  const wholes = zeroed(1, rows * POSITION_FEATURES);
  encodeFeatures(batch, moves, wholes);
  return [tf.tensor2d(moves, [moveCount, MOVE_FEATURES]), tf.tensor2d(wholes, [rows, POSITION_FEATURES])];
}

/** Like `tf.tidy`, which would spend long searching returned arrays for tensors, element by element. */
function keepingNoTensors<T>(work: () => T): T {
  const results: T[] = [];
  tf.tidy(() => void results.push(work()));
  return results[0];
}

/** A policy-value model under either encoding, seen only through the legal actions of positions. */
export class Network {
  readonly encoding: Encoding;
  /** The options of the observations that it reads. */
  readonly observation: PlaneOptions;

  constructor(readonly model: LayersModel) {
    check(withMethods<LayersModel>("a LayersModel", "apply", "getWeights", "predict"), model, "model");
    const [inputs, outputs] = [model.inputs, model.outputs].map((ends) =>
      ends.map(({ shape }) => `[${shape.slice(1).join()}]`).join(" "),
    );
    const encoding = ENCODINGS.find((name) => SIGNATURES[name] === `${inputs} → ${outputs}`);
    if (!encoding)
      throw new InputError(
        `A model must map ${SIGNATURES["planes-v1"]} (planes to logits and a value), and this one maps ${inputs} → ${outputs}`,
      );
    this.encoding = encoding;
    this.observation = { layout: "default", history: 1, dicePlanes: encoding === "planes-v1" };
  }

  /** The variables that training changes. */
  variables(): tf.Variable[] {
    return this.model.trainableWeights
      .map((weight) => weight.read())
      .filter((tensor): tensor is tf.Variable => tensor instanceof tf.Variable);
  }

  predict(positions: Batch): Prediction {
    return keepingNoTensors(() => this.read(this.forward(positions, false), positions));
  }

  /** The gradient for each variable of a loss that `differentiate` works out by hand from the prediction. */
  gradients(positions: Batch, differentiate: (prediction: Prediction) => OutputGradients): Float32Array[] {
    const variables = this.variables();
    return keepingNoTensors(() => {
      // The dot product of the outputs with their gradients has the same gradient as the loss itself.
      const { grads } = tf.variableGrads(() => {
        const [logits, values] = this.forward(positions, true);
        const wanted = differentiate(this.read([logits, values], positions));
        const forLogits =
          this.encoding === "planes-v1"
            ? spreadLegal(wanted.logits, positions.legal)
            : tf.tensor(wanted.logits, logits.shape);
        return tf.add(
          tf.sum(tf.mul(logits, forLogits)),
          tf.sum(tf.mul(values, tf.tensor(wanted.values, values.shape))),
        );
      }, variables);
      return variables.map(({ name, size }) =>
        grads[name] ? grads[name].dataSync<"float32">() : new Float32Array(size),
      );
    });
  }

  private forward(positions: Batch, training: boolean): tf.Tensor[] {
    const inputs = this.encoding === "planes-v1" ? planeInputs(positions) : featureInputs(positions);
    return this.model.apply(inputs, { training }) as tf.Tensor[];
  }

  private read([logits, values]: tf.Tensor[], positions: Batch): Prediction {
    const all = logits.dataSync<"float32">();
    const legal = this.encoding === "planes-v1" ? pickLegal(all, positions.legal) : all;
    return { logProbabilities: logSoftmaxRows(legal, positions.legal), values: values.dataSync<"float32">() };
  }
}
