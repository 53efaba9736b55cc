import * as tf from "@tensorflow/tfjs-core";
import { input, layers, type LayersModel, model, type SymbolicTensor } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { Random, type Seed } from "../../core/random.js";
import { check, wholeNumber } from "../../core/schema.js";
import { PLANE_COUNT } from "../../encoders/actions.js";
import { countChannels, FIRST_FRAME } from "../../encoders/planes.js";
import type { ObservationOptions } from "../../env/index.js";
import { observationDefaults, observationKeys } from "../../env/options.js";
import { seedKey } from "../../agents/baselines/random-and-greedy.js";
import { MOVE_FEATURES, POSITION_FEATURES } from "../features/features.js";
import { fromToHead } from "./from-to-head.js";
import { writeNotes } from "./signature.js";

export interface ResnetOptions extends ObservationOptions {
  seed?: Seed;
  /** Each has two 3×3 convolutions. Default 2. */
  blocks?: number;
  /** Default 32. */
  filters?: number;
  /** The side of the first convolution's kernel. Default 3. */
  stemSize?: number;
  /** `"from-to"` learns far sooner than the default, `"planes"`, which is AlphaZero's 73 planes. */
  head?: "planes" | "from-to";
}

const smallSchema = v.strictObject({ ...seedKey, width: v.optional(wholeNumber(2, 4096), 64) });
const resnetSchema = v.strictObject({
  ...seedKey,
  blocks: v.optional(wholeNumber(0, 128), 2),
  filters: v.optional(wholeNumber(1, 1024), 32),
  head: v.optional(v.picklist(["planes", "from-to"]), "planes"),
  stemSize: v.optional(wholeNumber(1, 15), 3),
  ...observationKeys,
});

const PIECE_PLANES = 12;
const ZEROS = { kernelInitializer: "zeros" } as const;

function chain(first: SymbolicTensor | SymbolicTensor[], ...steps: layers.Layer[]): SymbolicTensor {
  return steps.reduce((flow, layer) => layer.apply(flow) as SymbolicTensor, first) as SymbolicTensor;
}

/** He initialisation from our own stream. Layers named `…_out` start near zero: an even policy, and blocks that pass through. */
function initialise(network: LayersModel, seed: Seed): LayersModel {
  const random = new Random(seed, "weights");
  for (const layer of network.layers) {
    const [kernel, bias] = layer.getWeights();
    if (!kernel) continue;
    const fanIn = kernel.size / kernel.shape[kernel.rank - 1];
    const bound = Math.sqrt(6 / fanIn) * (layer.name.endsWith("_out") ? 0.05 : 1);
    const values = Float32Array.from({ length: kernel.size }, () => bound * (2 * random.fraction() - 1));
    tf.tidy(() => layer.setWeights([tf.tensor(values, kernel.shape), bias]));
  }
  return network;
}

/**
 * Planes that are the same on every square would drown the one piece that a square holds, and training would spend
 * its first minutes on quieting them. So the stem begins by seeing the present position's pieces alone, and loudly.
 */
function startFromPieces(stem: layers.Layer): void {
  const [kernel, bias] = stem.getWeights();
  const channels = kernel.shape[2] as number;
  const gains = Array.from({ length: channels }, (_, channel) =>
    channel >= FIRST_FRAME && channel < FIRST_FRAME + PIECE_PLANES ? Math.sqrt(channels) / 2 : 0,
  );
  tf.tidy(() => stem.setWeights([tf.mul(kernel, tf.tensor(gains, [channels, 1])), bias]));
}

/** Two small dense towers: one scores each legal move from its features, and one values the position from its own. */
export function smallModel(options: { seed?: Seed; width?: number } = {}): LayersModel {
  const { seed, width } = check(smallSchema, options, "options for smallModel");
  const tower = (name: string, features: number, activation: "linear" | "tanh"): [SymbolicTensor, SymbolicTensor] => {
    const start = input({ shape: [features], name: `${name}_features` });
    const hidden = [width, width >> 1].map((units, depth) =>
      layers.dense({ ...ZEROS, units, activation: "relu", name: `${name}_${depth}` }),
    );
    return [start, chain(start, ...hidden, layers.dense({ ...ZEROS, units: 1, activation, name: `${name}_out` }))];
  };
  const [moves, logits] = tower("move", MOVE_FEATURES, "linear");
  const [positions, values] = tower("position", POSITION_FEATURES, "tanh");
  return initialise(model({ inputs: [moves, positions], outputs: [logits, values], name: "small" }), seed);
}

/** A residual convolutional network from the planes, by default with `dicePlanes`, to 4,672 logits and a value. */
export function resnetModel(options: ResnetOptions = {}): LayersModel {
  const { seed, blocks, filters, head, stemSize, ...seen } = check(resnetSchema, options, "options for resnetModel");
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
  const planes = input({ shape: [8, 8, countChannels(observation)], name: "planes" });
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
  writeNotes(network, observation);
  initialise(network, seed);
  if (head === "from-to") startFromPieces(network.getLayer("stem"));
  return network;
}
