import { createHash } from "node:crypto";
import * as tf from "@tensorflow/tfjs-core";
import { type LayersModel, loadLayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError, messageOf } from "../../core/errors.js";
import { check, parseJson, wholeNumber } from "../../core/schema.js";

export const WEIGHTS_FILE = "weights.bin";

/** TensorFlow.js's own two files: the text of `model.json`, and the weights. */
export interface ModelFiles {
  json: string;
  weights: Uint8Array;
}

export function sha256(...parts: (string | Uint8Array)[]): string {
  return parts.reduce((hash, part) => hash.update(part), createHash("sha256")).digest("hex");
}

/** Names weights by their content, so that one name can never mean two things. */
export function weightsVersion({ json, weights }: ModelFiles): string {
  return sha256(json, weights).slice(0, 16);
}

export async function serializeModel(model: LayersModel): Promise<ModelFiles> {
  const files: ModelFiles = { json: "", weights: new Uint8Array(0) };
  await model.save(
    tf.io.withSaveHandler((artifacts) => {
      const { format, generatedBy, modelTopology, weightSpecs, weightData } = artifacts;
      files.json = JSON.stringify({
        format,
        generatedBy,
        modelTopology,
        weightsManifest: [{ paths: [WEIGHTS_FILE], weights: weightSpecs }],
      });
      files.weights = new Uint8Array(tf.io.CompositeArrayBuffer.join(weightData));
      return Promise.resolve({ modelArtifactsInfo: tf.io.getModelArtifactsInfoForJSON(artifacts) });
    }),
  );
  return files;
}

const weightSchema = v.object({ name: v.string(), shape: v.array(wholeNumber(0)), dtype: v.literal("float32") });
const modelSchema = v.object({
  modelTopology: v.looseObject({ class_name: v.string() }),
  weightsManifest: v.strictTuple([v.object({ weights: v.array(weightSchema) })]),
});

/** A topology only names registered layers and their settings, so loading one runs nothing from the file. */
export async function deserializeModel({ json, weights }: ModelFiles): Promise<LayersModel> {
  const { modelTopology, weightsManifest } = check(modelSchema, parseJson(json, "model.json"), "model.json");
  const weightSpecs = weightsManifest[0].weights;
  const expected = weightSpecs.reduce((sum, { shape }) => sum + 4 * tf.util.sizeFromShape(shape), 0);
  if (weights.length !== expected)
    throw new InputError(`${WEIGHTS_FILE} has ${weights.length} bytes where model.json needs ${expected}`);
  try {
    return await loadLayersModel(
      tf.io.fromMemory({ modelTopology, weightSpecs, weightData: Uint8Array.from(weights).buffer }),
    );
  } catch (error) {
    throw new InputError(`model.json does not load: ${messageOf(error).split("\n")[0]}`);
  }
}
