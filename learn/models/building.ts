// What our models share.
import * as tf from "@tensorflow/tfjs-core";
import type { layers, LayersModel, SymbolicTensor } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { Random, type Seed } from "../../core/random.js";
import { seedSchema, wholeNumber } from "../../core/schema.js";

/** The seed of a model that is built without one. It is the run's while a run's `model` function is called. */
export const defaultSeed: { seed: Seed } = { seed: 0 };
export const seedKey = { seed: v.optional(seedSchema, () => defaultSeed.seed) };
export const extraPlanesKey = { extraPlanes: v.optional(wholeNumber(0, 256), 0) };

export const ZEROS = { kernelInitializer: "zeros" } as const;

export function chain(first: SymbolicTensor | SymbolicTensor[], ...steps: layers.Layer[]): SymbolicTensor {
  return steps.reduce((flow, layer) => layer.apply(flow) as SymbolicTensor, first) as SymbolicTensor;
}

/** He initialisation from our own stream. Layers named `…_out` start near zero: an even policy, and blocks that pass through. */
export function initialise(network: LayersModel, seed: Seed): LayersModel {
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
