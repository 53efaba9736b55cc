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
import { extraPlanesKey, seedKey } from "../building.js";
import { EngineLayer, type TableShapes } from "../engine-layer.js";
import { PairsNetwork } from "./pairs-network.js";
import { describeTables, type PairsShape } from "./tables.js";

const PAIRS_CHANNELS = countChannels(observationDefaults({}));

const sizeSchema = v.pipe(wholeNumber(4, 512), v.multipleOf(4, "a multiple of 4"));
const pairsKeys = { width: v.optional(sizeSchema, 32), hidden: v.optional(sizeSchema, 32), ...extraPlanesKey };
const configSchema = v.object({ ...pairsKeys, name: v.optional(v.string()), trainable: v.optional(v.boolean()) });

/** From the planes of an afterstate to its value. */
class PairsLayer extends EngineLayer {
  static readonly className = "DiceChessPairsV1";
  readonly kind = "pairs";
  readonly shape: PairsShape;

  constructor(config: object) {
    const { name, trainable, ...shape } = check(configSchema, config, "pairs layer");
    super({ name, trainable });
    this.shape = shape;
  }

  override computeOutputShape([rows]: Shape): Shape {
    return [rows, 1];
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

const compilePairs: CompileLayer<PairsShape> = ([planes], { config, layout, weight, once, isTraining }) => {
  if (planes.source !== "planes") return undefined;
  const network = once("pairs", () => new PairsNetwork(config, layout, weight));
  return { shape: [1], inputs: [], run: ({ tape, batch }) => network.apply(tape, batch, isTraining)[1] };
};

registerLayer(PairsLayer, compilePairs);

export interface PairsModelOptions {
  seed?: Seed;
  /** The numbers that its second layer has for each piece: a multiple of 4. Default 32. */
  width?: number;
  /** The units of the hidden layer after that: a multiple of 4. Default 32. */
  hidden?: number;
  /** How many planes the hook `planes` adds to the observation's 20. Default 0. */
  extraPlanes?: number;
}

const optionsSchema = v.strictObject({ ...seedKey, ...pairsKeys });

/** A value alone, from sums over all pairs of pieces, for the afterstates of Dice Chess. It is `td`'s default network. */
export function pairsModel(options: PairsModelOptions = {}): LayersModel {
  const { seed, ...shape } = check(optionsSchema, options, "options for pairsModel");
  const layer = new PairsLayer({ ...shape, name: "pairs" });
  const planes = input({ shape: [8, 8, PAIRS_CHANNELS + shape.extraPlanes], name: "planes" });
  const value = layer.apply(planes) as SymbolicTensor;
  layer.drawWeights(seed);
  return model({ inputs: planes, outputs: value, name: "pairs_network" });
}
