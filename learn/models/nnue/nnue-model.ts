import * as tf from "@tensorflow/tfjs-core";
import { input, type LayersModel, model, type Shape, type SymbolicTensor } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import type { Seed } from "../../../core/random.js";
import { check, wholeNumber } from "../../../core/schema.js";
import { countChannels } from "../../../encoders/planes.js";
import { observationDefaults } from "../../../env/options.js";
import { splitPlanes, withoutActions } from "../../compile/batch.js";
import { registerLayer } from "../../compile/compile.js";
import type { CompileLayer } from "../../compile/graph.js";
import type { Layout } from "../../engine/layout.js";
import type { Value } from "../../engine/tape.js";
import { seedKey } from "../building.js";
import { EngineLayer, type TableShapes } from "../engine-layer.js";
import { describeTables, NnueNetwork } from "./nnue-network.js";

const CHANNELS = countChannels(observationDefaults({}));

const nnueKeys = { width: v.optional(v.pipe(wholeNumber(16, 4096), v.multipleOf(16, "a multiple of 16")), 64) };
const configSchema = v.object({ ...nnueKeys, name: v.optional(v.string()), trainable: v.optional(v.boolean()) });

/** From the planes of a position to its value for the side to move. */
class NnueLayer extends EngineLayer {
  static readonly className = "DiceChessNnueV1";
  readonly kind = "nnue";
  readonly shape: { width: number };

  constructor(config: object) {
    const { name, trainable, ...shape } = check(configSchema, config, "nnue layer");
    super({ name, trainable });
    this.shape = shape;
  }

  override computeOutputShape([rows]: Shape): Shape {
    return [rows, 1];
  }

  override call(inputs: tf.Tensor | tf.Tensor[]): tf.Tensor {
    const [planes] = [inputs].flat();
    return tf.reshape(this.logitsAndValues(withoutActions(splitPlanes(planes.dataSync(), CHANNELS, 0))), [-1, 1]);
  }

  protected describeTables(): TableShapes {
    return describeTables(this.shape.width);
  }

  protected openNetwork(layout: Layout, weight: (name: string) => Value): NnueNetwork {
    return new NnueNetwork(this.shape.width, layout, weight);
  }
}

const compileNnue: CompileLayer<{ width: number }> = ([planes], { config, layout, weight, once }) => {
  if (planes.source !== "planes") return undefined;
  const network = once("nnue", () => new NnueNetwork(config.width, layout, weight));
  return { shape: [1], inputs: [], run: ({ tape, batch }) => network.apply(tape, batch)[1] };
};

registerLayer(NnueLayer, compileNnue);

export interface NnueModelOptions {
  seed?: Seed;
  /** The sums for each side's view: a multiple of 16. Default 64. */
  width?: number;
}

const optionsSchema = v.strictObject({ ...seedKey, ...nnueKeys });

/**
 * A value alone, from the sum of a row of weights for each piece on its square. Alpha-beta search updates those sums move by
 * move. It is `td`'s default network in standard chess.
 */
export function nnueModel(options: NnueModelOptions = {}): LayersModel {
  const { seed, width } = check(optionsSchema, options, "options for nnueModel");
  const layer = new NnueLayer({ width, name: "nnue" });
  const planes = input({ shape: [8, 8, CHANNELS], name: "planes" });
  const value = layer.apply(planes) as SymbolicTensor;
  layer.drawWeights(seed);
  return model({ inputs: planes, outputs: value, name: "nnue_network" });
}
