import * as tf from "@tensorflow/tfjs-core";
import { type LayersModel, loadLayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError, messageOf } from "../../../core/errors.js";
import { parseJson } from "../../../core/json.js";
import { check, matching, wholeNumber } from "../../../core/schema.js";
import "../../models/index.js";
import { freeze, FROZEN_KEY, frozenSchema, listFrozen } from "./frozen.js";
import { checkKerasSettings, isFromKeras3, KERAS_3_ADVICE, mendKerasAxes, rewriteKeras3 } from "./keras.js";

export const MODEL_FILE = "model.json";
export const WEIGHTS_FILE = "weights.bin";

/** TensorFlow.js's own two files: the text of `model.json`, and the weights. */
export interface ModelFiles {
  json: string;
  weights: Uint8Array;
}

export async function serializeModel(model: LayersModel): Promise<ModelFiles> {
  const files: ModelFiles = { json: "", weights: new Uint8Array(0) };
  const frozen = listFrozen(model);
  await model.save(
    tf.io.withSaveHandler((artifacts) => {
      const { format, generatedBy, modelTopology, userDefinedMetadata, weightSpecs, weightData } = artifacts;
      files.json = JSON.stringify({
        format,
        generatedBy,
        modelTopology,
        userDefinedMetadata: frozen ? { ...userDefinedMetadata, [FROZEN_KEY]: frozen } : userDefinedMetadata,
        weightsManifest: [{ paths: [WEIGHTS_FILE], weights: weightSpecs }],
      });
      files.weights = new Uint8Array(tf.io.CompositeArrayBuffer.join(weightData));
      return Promise.resolve({ modelArtifactsInfo: tf.io.getModelArtifactsInfoForJSON(artifacts) });
    }),
  );
  return files;
}

const weightSchema = v.object({
  name: v.string(),
  shape: v.array(wholeNumber(0)),
  dtype: v.picklist(["float32", "int32"]),
  quantization: v.optional(v.looseObject({ dtype: v.picklist(["uint8", "uint16", "float16"]) })),
});
const fileSchema = matching(/^(?!\.\.?$)[^/\\\0]+$/, "the name of a file in the same folder");
const descriptionSchema = v.object({
  format: v.optional(v.pipe(v.string(), v.notValue("graph-model", "a layers model, and not a graph model"))),
  modelTopology: v.looseObject({}),
  userDefinedMetadata: v.optional(v.looseObject({ [FROZEN_KEY]: v.optional(frozenSchema) })),
  weightsManifest: v.array(v.object({ paths: v.array(fileSchema), weights: v.array(weightSchema) })),
});

function readDescription(json: string): v.InferOutput<typeof descriptionSchema> {
  return check(descriptionSchema, parseJson(json, MODEL_FILE), MODEL_FILE);
}

/** The files that hold the weights, in order. Stock converters cut them into several. */
export function weightFilesOf(json: string): string[] {
  return readDescription(json).weightsManifest.flatMap(({ paths }) => paths);
}

export function weightNamesOf(json: string): string[] {
  return readDescription(json).weightsManifest.flatMap(({ weights }) => weights.map(({ name }) => name));
}

function bytesOf({ shape, quantization }: v.InferOutput<typeof weightSchema>): number {
  return tf.util.sizeFromShape(shape) * (quantization ? (quantization.dtype === "uint8" ? 1 : 2) : 4);
}

/** A topology only names registered layers and their settings, so loading one runs nothing from the file. */
export async function deserializeModel({ json, weights }: ModelFiles): Promise<LayersModel> {
  const { modelTopology, userDefinedMetadata: metadata, weightsManifest } = readDescription(json);
  const { [FROZEN_KEY]: frozen, ...others } = metadata ?? {};
  const userDefinedMetadata = metadata && others;
  const weightSpecs = weightsManifest.flatMap((group) => group.weights);
  const expected = weightSpecs.reduce((sum, spec) => sum + bytesOf(spec), 0);
  if (weights.length !== expected)
    throw new InputError(`the weights have ${weights.length} bytes where ${MODEL_FILE} needs ${expected}`);
  const isKeras3 = isFromKeras3(modelTopology);
  try {
    checkKerasSettings(modelTopology);
    if (isKeras3) rewriteKeras3(modelTopology, weightSpecs);
    repairTopology(modelTopology, weightSpecs);
    const weightData = new Uint8Array(weights).buffer;
    const model = await loadLayersModel(
      tf.io.fromMemory({ modelTopology, userDefinedMetadata, weightSpecs, weightData }),
    );
    mendKerasAxes(modelTopology, model);
    if (frozen) freeze(model, frozen);
    return model;
  } catch (error) {
    const [message] = messageOf(error).split("\n");
    if (isKeras3)
      throw new InputError(
        `${MODEL_FILE} is from Keras 3, and does not load: ${message.replace(/\.$/, "")}. ${KERAS_3_ADVICE}`,
      );
    const unknown = /^Unknown \w+: [^.]*/.exec(message);
    const why = unknown
      ? `${unknown[0]}; the program must register it with tf.serialization.registerClass, or name the experiment whose module has it`
      : message;
    throw new InputError(`${MODEL_FILE} does not load: ${why}`);
  }
}

interface StoredLayer {
  class_name?: string;
  config?: { name?: string; depth_multiplier?: number; depthwise_constraint?: StoredLayer | null };
}

/** Repairs, in place, two layers' settings that stock TensorFlow.js, and so release 0.2.0, wrote but could not load again. */
function repairTopology(topology: unknown, weights: { name: string; shape: number[] }[]): void {
  if (typeof topology !== "object" || topology === null) return;
  const { class_name: className, config } = topology as StoredLayer;
  if (className === "DepthwiseConv2D" && config?.depthwise_constraint?.class_name === "L1L2")
    config.depthwise_constraint = null;
  if (className === "SeparableConv2D" && config)
    config.depth_multiplier ??= weights.find(({ name }) => name === `${config.name}/depthwise_kernel`)?.shape[3];
  for (const inner of Object.values(topology)) repairTopology(inner, weights);
}
