import * as tf from "@tensorflow/tfjs-core";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { InputError } from "../../core/errors.js";
import { Position } from "../../core/position.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import { PACKED_SIZE, unpackPosition } from "../../encoders/packed.js";
import { FeatureWriter, MOVE_FEATURES, POSITION_FEATURES } from "../features/features.js";
import { NETWORK_PLANES } from "./models.js";
import { forEachRow, logSoftmaxRows, pickLegal, spreadLegal } from "./policy.js";
import { CODEC, type Positions } from "./positions.js";

/** The shapes of a model's inputs and outputs under each encoding, without the batch axis. */
const SIGNATURES = {
  "planes-v1": `[8,8,${NETWORK_PLANES.channels}] → [${ACTION_COUNT}] [1]`,
  "features-v1": `[${MOVE_FEATURES}] [${POSITION_FEATURES}] → [1] [1]`,
};
export type Encoding = keyof typeof SIGNATURES;
export const ENCODINGS = Object.keys(SIGNATURES) as Encoding[];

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

const position = new Position();
const features = new FeatureWriter(position);

/** Safe to reuse, since no input tensor outlives the call that makes it. */
const scratch = [new Float32Array(0), new Float32Array(0)];

function zeroed(slot: number, length: number): Float32Array {
  if (scratch[slot].length < length) scratch[slot] = new Float32Array(2 * length);
  return scratch[slot].subarray(0, length).fill(0);
}

export function writePlanes({ packed, length }: Positions, cells: Float32Array): Float32Array {
  for (let row = 0; row < length; row++) {
    const repeated = unpackPosition(packed, row * PACKED_SIZE, position);
    NETWORK_PLANES.write(cells, row * NETWORK_PLANES.size, position, repeated, null, position.turn);
  }
  return cells;
}

function encodePlanes(positions: Positions): tf.Tensor4D {
  const cells = writePlanes(positions, zeroed(0, positions.length * NETWORK_PLANES.size));
  return tf.tensor4d(cells, [positions.length, 8, 8, NETWORK_PLANES.channels]);
}

function encodeFeatures(positions: Positions): tf.Tensor2D[] {
  // A batch of finished games has no moves, and a tensor needs a row.
  const moveCount = Math.max(1, positions.actionCount);
  const moves = zeroed(0, moveCount * MOVE_FEATURES);
  const wholes = zeroed(1, positions.length * POSITION_FEATURES);
  forEachRow(positions, (row, start, end) => {
    const repeated = unpackPosition(positions.packed, row * PACKED_SIZE, position);
    features.load();
    features.writePosition(wholes, row * POSITION_FEATURES, repeated);
    for (let at = start; at < end; at++)
      features.writeMove(moves, at * MOVE_FEATURES, CODEC.decode(positions.actions[at], position.turn));
  });
  return [tf.tensor2d(moves, [moveCount, MOVE_FEATURES]), tf.tensor2d(wholes, [positions.length, POSITION_FEATURES])];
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

  constructor(readonly model: LayersModel) {
    const [inputs, outputs] = [model.inputs, model.outputs].map((ends) =>
      ends.map(({ shape }) => `[${shape.slice(1).join()}]`).join(" "),
    );
    const encoding = ENCODINGS.find((name) => SIGNATURES[name] === `${inputs} → ${outputs}`);
    if (!encoding)
      throw new InputError(
        `A model must map ${SIGNATURES["planes-v1"]} (planes to logits and a value), and this one maps ${inputs} → ${outputs}`,
      );
    this.encoding = encoding;
  }

  /** The variables that training changes. */
  variables(): tf.Variable[] {
    return this.model.trainableWeights
      .map((weight) => weight.read())
      .filter((tensor): tensor is tf.Variable => tensor instanceof tf.Variable);
  }

  predict(positions: Positions): Prediction {
    return keepingNoTensors(() => this.read(this.forward(positions, false), positions));
  }

  /** The gradient for each variable of a loss that `differentiate` works out by hand from the prediction. */
  gradients(positions: Positions, differentiate: (prediction: Prediction) => OutputGradients): Float32Array[] {
    const variables = this.variables();
    return keepingNoTensors(() => {
      // The dot product of the outputs with their gradients has the same gradient as the loss itself.
      const { grads } = tf.variableGrads(() => {
        const [logits, values] = this.forward(positions, true);
        const wanted = differentiate(this.read([logits, values], positions));
        const forLogits =
          this.encoding === "planes-v1"
            ? spreadLegal(wanted.logits, positions)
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

  private forward(positions: Positions, training: boolean): tf.Tensor[] {
    const inputs = this.encoding === "planes-v1" ? [encodePlanes(positions)] : encodeFeatures(positions);
    return this.model.apply(inputs, { training }) as tf.Tensor[];
  }

  private read([logits, values]: tf.Tensor[], positions: Positions): Prediction {
    const all = logits.dataSync<"float32">();
    const legal = this.encoding === "planes-v1" ? pickLegal(all, positions) : all;
    return { logProbabilities: logSoftmaxRows(legal, positions), values: values.dataSync<"float32">() };
  }
}
