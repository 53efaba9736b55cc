import * as tf from "@tensorflow/tfjs-core";
import type { Shape } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { check, wholeNumber } from "../../../core/schema.js";
import { ACTION_COUNT } from "../../../encoders/actions.js";
import { countChannels } from "../../../encoders/planes.js";
import { observationDefaults, observationKeys } from "../../../env/options.js";
import type { Layout } from "../../engine/layout.js";
import type { Value } from "../../engine/tape.js";
import { type Batch, splitPlanes } from "../../network/passes.js";
import { legalOfMasks, pickLegal, spreadLegal } from "../../network/policy.js";
import { extraPlanesKey } from "../building.js";
import { EngineLayer, type TableShapes } from "../engine-layer.js";
import { BoardNetwork } from "./board-network.js";
import { type BoardShape, describeTables } from "./tables.js";

export const boardKeys = {
  width: v.optional(v.pipe(wholeNumber(4, 512), v.multipleOf(4, "a multiple of 4")), 32),
  hidden: v.optional(v.pipe(wholeNumber(4, 512), v.multipleOf(4, "a multiple of 4")), 64),
  ...observationKeys,
  ...extraPlanesKey,
};
const configSchema = v.object({ ...boardKeys, name: v.optional(v.string()), trainable: v.optional(v.boolean()) });

function toBatch([planes, dice, mask]: tf.Tensor[], shape: BoardShape): Batch {
  const rows = planes.shape[0];
  const unread = new Uint8Array(rows);
  return {
    ...splitPlanes(planes.dataSync(), countChannels(shape), shape.extraPlanes ?? 0),
    dice: new Uint8Array(dice.dataSync()),
    legal: legalOfMasks(mask.dataSync()),
    players: unread,
    halfMoveClocks: unread,
  };
}

/** From planes, dice and mask to 4,672 logits and a value. Logits off the mask are 0. */
export class BoardLayer extends EngineLayer {
  static readonly className = "DiceChessBoardV1";
  readonly shape: BoardShape;

  constructor(config: object) {
    const { name, trainable, width, hidden, extraPlanes, ...options } = check(configSchema, config, "board layer");
    super({ name, trainable });
    this.shape = { width, hidden, ...observationDefaults(options), ...(extraPlanes > 0 && { extraPlanes }) };
  }

  override computeOutputShape([[rows]]: Shape[]): Shape[] {
    return [
      [rows, ACTION_COUNT],
      [rows, 1],
    ];
  }

  override computeMask(): tf.Tensor[] {
    return [null, null] as unknown as tf.Tensor[];
  }

  override getConfig(): tf.serialization.ConfigDict {
    return { ...super.getConfig(), ...this.shape };
  }

  override call(inputs: tf.Tensor[]): tf.Tensor[] {
    const batch = toBatch(inputs, this.shape);
    const [rows] = batch.shape;
    const moveCount = batch.legal.starts[rows];
    const joined = this.logitsAndValues(batch);
    const logits = tf.customGrad((all) => ({
      value: spreadLegal((all as tf.Tensor).dataSync(), batch.legal),
      gradFunc: (dy) => tf.pad(tf.tensor1d(pickLegal(dy.dataSync(), batch.legal)), [[0, rows]]),
    }))(joined);
    return [logits, tf.reshape(tf.slice(joined, moveCount, rows), [rows, 1])];
  }

  protected describeTables(): TableShapes {
    return describeTables(this.shape);
  }

  protected openNetwork(layout: Layout, weight: (name: string) => Value): BoardNetwork {
    return new BoardNetwork(this.shape, layout, weight);
  }
}

tf.serialization.registerClass(BoardLayer);
