import * as tf from "@tensorflow/tfjs-core";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError } from "../../../core/errors.js";
import { check, pathSchema } from "../../../core/schema.js";
import { type Variant, VARIANTS } from "../../../core/types.js";
import { backendFor } from "../placement.js";
import {
  CHECKPOINT_FORMAT,
  loading,
  type ModelFolder,
  OPTIMIZER_FILE,
  readChecked,
  readListedModel,
  readManifest,
} from "./manifest.js";
import { deserializeModel, MODEL_FILE, weightFilesOf } from "./model-files.js";
import { findModel, shippedFolder } from "./model-folder.js";

const shippedSchema = v.strictObject({ variant: v.optional(v.picklist(VARIANTS), "dice") }, "a folder, or { variant }");

async function readStockModel(folder: ModelFolder): Promise<LayersModel> {
  const json = await folder.readText(MODEL_FILE);
  const shards = await Promise.all(weightFilesOf(json).map((name) => folder.readBytes(name)));
  const joined = tf.io.CompositeArrayBuffer.join(shards.map((shard) => new Uint8Array(shard).buffer));
  return deserializeModel({ json, weights: new Uint8Array(joined) });
}

/** From a saved model, a checkpoint, a run's newest checkpoint, or what stock TensorFlow.js saved. */
export async function readModel(path: string): Promise<LayersModel> {
  const folder = await findModel(check(pathSchema, path, "folder"));
  if (!folder) throw new InputError(`There is no checkpoint or model in ${path}`);
  if (folder.kind === "stock model") return loading("model", folder.path, () => readStockModel(folder));
  return loading(folder.kind, folder.path, async () => {
    const manifest = await readManifest(folder);
    if (manifest.format === CHECKPOINT_FORMAT && folder.readsOptimizer)
      await readChecked(folder, OPTIMIZER_FILE, manifest);
    return readListedModel(folder, manifest);
  });
}

/**
 * The model in a folder: a saved one, a checkpoint, the newest in a run, or one that stock TensorFlow.js saved. In a
 * browser the folder is a URL. With no folder it is the shipped network, for Dice Chess or for `{ variant }`. Dispose of
 * it when done.
 */
export async function loadModel(source: string | { variant?: Variant } = {}): Promise<LayersModel> {
  const model = await readModel(
    typeof source === "string" ? source : shippedFolder(check(shippedSchema, source, "folder").variant),
  );
  await backendFor(model, "play");
  return model;
}
