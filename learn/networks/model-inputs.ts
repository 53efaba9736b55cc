import * as tf from "@tensorflow/tfjs-core";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { encodeFeatures } from "../features/encode-features.js";
import { MOVE_FEATURES, POSITION_FEATURES } from "../features/features.js";
import type { Batch } from "./passes.js";
import { spreadLegal } from "./policy.js";
import type { Signature } from "./signature.js";

/** Safe to reuse, since no input tensor outlives the call that makes it. */
const scratch: Float32Array[] = [];

function room(slot: number, length: number): Float32Array {
  if ((scratch[slot]?.length ?? -1) < length) scratch[slot] = new Float32Array(2 * length);
  return scratch[slot].subarray(0, length);
}

function featureInputs(batch: Batch): tf.Tensor[] {
  const [rows] = batch.shape;
  // A batch of finished games has no moves, and a tensor needs a row.
  const moveCount = Math.max(1, batch.legal.actions.length);
  const moves = room(0, moveCount * MOVE_FEATURES).fill(0);
  const wholes = room(1, rows * POSITION_FEATURES).fill(0);
  encodeFeatures(batch, moves, wholes);
  return [tf.tensor2d(moves, [moveCount, MOVE_FEATURES]), tf.tensor2d(wholes, [rows, POSITION_FEATURES])];
}

/** The tensors that a model takes for a batch. They must be disposed of before the next call. */
export function modelInputs(model: LayersModel, { encoding, inputs }: Signature, batch: Batch): tf.Tensor[] {
  if (encoding === "features-v1") return featureInputs(batch);
  return inputs.map((kind, slot) => {
    if (kind === "mask") return spreadLegal(new Uint8Array(batch.legal.actions.length).fill(1), batch.legal);
    const bytes = kind === "dice" ? batch.dice : batch.observations;
    const cells = room(slot, bytes.length);
    cells.set(bytes);
    return tf.tensor(cells, [batch.shape[0], ...(model.inputs[slot].shape.slice(1) as number[])]);
  });
}
