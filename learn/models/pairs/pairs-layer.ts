import * as tf from "@tensorflow/tfjs-core";
import type { Shape } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { check, wholeNumber } from "../../../core/schema.js";
import { countChannels } from "../../../encoders/planes.js";
import { observationDefaults } from "../../../env/options.js";
import type { Layout } from "../../engine/layout.js";
import type { Value } from "../../engine/tape.js";
import { splitPlanes, withoutActions } from "../../network/passes.js";
import { extraPlanesKey } from "../building.js";
import { EngineLayer, type TableShapes } from "../engine-layer.js";
import { PairsNetwork } from "./pairs-network.js";
import { describeTables, type PairsShape } from "./tables.js";

export const PAIRS_CHANNELS = countChannels(observationDefaults({}));

const sizeSchema = v.pipe(wholeNumber(4, 512), v.multipleOf(4, "a multiple of 4"));
export const pairsKeys = { width: v.optional(sizeSchema, 32), hidden: v.optional(sizeSchema, 32), ...extraPlanesKey };
const configSchema = v.object({ ...pairsKeys, name: v.optional(v.string()), trainable: v.optional(v.boolean()) });

/** From the planes of an afterstate to its value. */
export class PairsLayer extends EngineLayer {
  static readonly className = "DiceChessPairsV1";
  readonly shape: PairsShape;

  constructor(config: object) {
    const { name, trainable, ...shape } = check(configSchema, config, "pairs layer");
    super({ name, trainable });
    this.shape = shape;
  }

  override computeOutputShape([rows]: Shape): Shape {
    return [rows, 1];
  }

  override getConfig(): tf.serialization.ConfigDict {
    return { ...super.getConfig(), ...this.shape };
  }

  override call(inputs: tf.Tensor | tf.Tensor[], { training }: { training?: boolean }): tf.Tensor {
    const [planes] = [inputs].flat();
    const batch = withoutActions(splitPlanes(planes.dataSync(), PAIRS_CHANNELS, this.shape.extraPlanes));
    return tf.reshape(this.logitsAndValues(batch, training), [-1, 1]);
  }

  protected describeTables(): TableShapes {
    return describeTables(this.shape);
  }

  protected openNetwork(layout: Layout, weight: (name: string) => Value): PairsNetwork {
    return new PairsNetwork(this.shape, layout, weight);
  }
}

tf.serialization.registerClass(PairsLayer);
