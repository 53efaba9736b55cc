import * as tf from "@tensorflow/tfjs-core";
import { input, layers, type LayersModel, model } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import type { Seed } from "../../core/random.js";
import { check, wholeNumber } from "../../core/schema.js";
import { PLANE_COUNT } from "../../encoders/actions.js";
import { countChannels, FIRST_FRAME } from "../../encoders/planes.js";
import type { ObservationOptions } from "../../env/index.js";
import { observationDefaults, observationKeys } from "../../env/options.js";
import { noteUse } from "../compile/signature.js";
import { chain, extraPlanesKey, initialise, seedKey, ZEROS } from "./building.js";
import { fromToHead } from "./from-to-head.js";

export interface ResnetOptions extends ObservationOptions {
  seed?: Seed;
  /** Residual blocks, each with two 3×3 convolutions. Default 2. */
  blocks?: number;
  /** Default 32. */
  filters?: number;
  /** The side of the first convolution's kernel. Default 3. */
  stemSize?: number;
  /** `"from-to"` learns far sooner than the default, `"planes"`, which is AlphaZero's 73 planes. */
  head?: "planes" | "from-to";
  /** How many planes the hook `planes` adds to the observation's. Default 0. */
  extraPlanes?: number;
}

const resnetSchema = v.strictObject({
  ...seedKey,
  blocks: v.optional(wholeNumber(0, 128), 2),
  filters: v.optional(wholeNumber(1, 1024), 32),
  head: v.optional(v.picklist(["planes", "from-to"]), "planes"),
  stemSize: v.optional(wholeNumber(1, 15), 3),
  ...observationKeys,
  ...extraPlanesKey,
});

const PIECE_PLANES = 12;

/**
 * Planes that are the same on every square would drown the one piece that a square holds, and training would spend
 * its first minutes on quieting them. So the stem begins by seeing the present position's pieces, loudly,
 * and of the other planes only the user's.
 */
function startFromPieces(stem: layers.Layer, extraPlanes: number): void {
  const [kernel, bias] = stem.getWeights();
  const channels = kernel.shape[2] as number;
  const gains = Array.from({ length: channels }, (_, channel) =>
    channel >= FIRST_FRAME && channel < FIRST_FRAME + PIECE_PLANES
      ? Math.sqrt(channels) / 2
      : +(channel >= channels - extraPlanes),
  );
  tf.tidy(() => stem.setWeights([tf.mul(kernel, tf.tensor(gains, [channels, 1])), bias]));
}

/** A residual convolutional network from the planes, by default with `dicePlanes`, to 4,672 logits and a value. */
export function resnetModel(options: ResnetOptions = {}): LayersModel {
  const { seed, blocks, filters, head, stemSize, extraPlanes, ...seen } = check(
    resnetSchema,
    options,
    "options for resnetModel",
  );
  const observation = observationDefaults({ ...seen, dicePlanes: seen.dicePlanes ?? seen.layout !== "pettingzoo" });
  if (head === "planes" && observation.layout === "pettingzoo")
    throw new InputError('PettingZoo\'s rows run the other way from its actions, so that layout needs head: "from-to"');
  const convolve = (name: string, count: number, kernelSize: number): layers.Layer =>
    layers.conv2d({
      ...ZEROS,
      name,
      filters: count,
      kernelSize,
      padding: "same",
      activation: name.endsWith("_out") ? "linear" : "relu",
    });
  const planes = input({ shape: [8, 8, countChannels(observation) + extraPlanes], name: "planes" });
  let trunk = chain(planes, convolve("stem", filters, stemSize));
  for (let block = 0; block < blocks; block++) {
    const change = chain(trunk, convolve(`block${block}`, filters, 3), convolve(`block${block}_out`, filters, 3));
    trunk = chain(
      [trunk, change],
      layers.add({ name: `block${block}_sum` }),
      layers.reLU({ name: `block${block}_relu` }),
    );
  }
  const logits =
    head === "from-to"
      ? chain(trunk, fromToHead({ layout: observation.layout, name: "policy" }))
      : chain(
          trunk,
          convolve("policy_out", PLANE_COUNT, 1),
          // Planes count rows first and actions files first.
          layers.permute({ dims: [2, 1, 3], name: "files_first" }),
          layers.flatten({ name: "logits" }),
        );
  const value = chain(
    trunk,
    convolve("value_planes", 4, 1),
    layers.flatten({ name: "value_cells" }),
    layers.dense({ ...ZEROS, units: 32, activation: "relu", name: "value_hidden" }),
    layers.dense({ ...ZEROS, units: 1, activation: "tanh", name: "value_out" }),
  );
  const network = model({ inputs: planes, outputs: [logits, value], name: "resnet" });
  noteUse(network, undefined, { observation, extraPlanes });
  initialise(network, seed);
  if (head === "from-to") startFromPieces(network.getLayer("stem"), extraPlanes);
  return network;
}
