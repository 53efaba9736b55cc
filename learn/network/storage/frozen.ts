// TensorFlow.js's files don't say that a nested model or a single weight is frozen, so ours note it in their metadata.
import type { LayersModel, LayerVariable } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError } from "../../../core/errors.js";
import { allLayers, isModel } from "../../compile/survey.js";

export const FROZEN_KEY = "dicechess-env/frozen";

export const frozenSchema = v.object({ models: v.array(v.string()), weights: v.array(v.string()) });
type Frozen = v.InferOutput<typeof frozenSchema>;

export function listFrozen(model: LayersModel): Frozen | undefined {
  const models = allLayers(model).filter((layer) => isModel(layer) && !layer.trainable);
  const weights = model.weights.filter(
    ({ trainable, originalName }) => !trainable && !/moving_(mean|variance)$/.test(originalName),
  );
  if (models.length + weights.length === 0) return undefined;
  return { models: models.map(({ name }) => name), weights: weights.map(({ originalName }) => originalName) };
}

export function freeze(model: LayersModel, { models, weights }: Frozen): void {
  for (const layer of allLayers(model)) if (isModel(layer) && models.includes(layer.name)) layer.trainable = false;
  for (const weight of model.trainableWeights) if (weights.includes(weight.originalName)) weight.trainable = false;
}

function sizeOf(weights: LayerVariable[]): number {
  return weights.reduce((sum, weight) => sum + weight.read().size, 0);
}

/**
 * Release 0.2.0 noted nothing. But a file lists the trained weights first, and the moments tell how many those are. The
 * rest count as frozen if they are whole nested models, or if the file has them out of their usual order.
 */
function freezeAsStored(model: LayersModel, stored: LayerVariable[], trainedSize: number): void {
  const count = stored.findIndex((_, nth) => sizeOf(stored.slice(0, nth)) === trainedSize);
  if (count <= 0) return;
  const rest = new Set(stored.slice(count).filter((weight) => model.trainableWeights.includes(weight)));
  const nested = allLayers(model).filter(
    (layer) =>
      isModel(layer) && layer.trainableWeights.length > 0 && layer.trainableWeights.every((weight) => rest.has(weight)),
  );
  const isExplained =
    new Set(nested.flatMap((layer) => layer.trainableWeights)).size === rest.size ||
    model.weights.some((weight, nth) => weight !== stored[nth]);
  if (isExplained)
    freeze(model, {
      models: nested.map(({ name }) => name),
      weights: Array.from(rest, ({ originalName }) => originalName),
    });
}

/** Adam's moments, from the order of the file that has these weights' names to that of `model.trainableWeights`. */
export function alignMoments(model: LayersModel, names: string[], moments: Float32Array): Float32Array {
  const stored = names.flatMap((name) => model.weights.find(({ originalName }) => originalName === name) ?? []);
  if (moments.length < 2 * sizeOf(model.trainableWeights) && !listFrozen(model)?.models.length)
    freezeAsStored(model, stored, moments.length / 2);
  const trained = model.trainableWeights;
  const half = sizeOf(trained);
  if (moments.length !== 2 * half || !stored.slice(0, trained.length).every((weight) => trained.includes(weight)))
    throw new InputError(
      `its optimiser has ${moments.length} moments, which don't fit the model's ${half} trainable weights`,
    );
  const aligned = new Float32Array(moments.length);
  let at = 0;
  for (const offset of [0, half]) {
    for (const weight of trained) {
      const first = offset + sizeOf(stored.slice(0, stored.indexOf(weight)));
      aligned.set(moments.subarray(first, first + weight.read().size), at);
      at += weight.read().size;
    }
  }
  return aligned;
}
