import { randomUUID } from "node:crypto";
import { existsSync, renameSync } from "node:fs";
import { mkdir, rm } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { check, pathSchema } from "../../core/schema.js";
import { type Variant, VARIANTS } from "../../core/types.js";
import { writeWholeFile } from "../../platform/output-file.js";
import { packageFile } from "../../platform/package-files.js";
import { fileError, readTextFile } from "../../platform/text-files.js";
import type { ObservationOptions } from "../../env/index.js";
import { checkLayout, observationKeys } from "../../env/options.js";
import { backendFor } from "../backend/choose.js";
import { BoardNetwork } from "../board/board-network.js";
import { openNetwork } from "../networks/open-network.js";
import { modelSchema, notesOf, writeNotes } from "../networks/signature.js";
import { newestCheckpoint } from "./checkpoints.js";
import {
  CHECKPOINT_FORMAT,
  filesOf,
  loading,
  MANIFEST_FILE,
  MODEL_FORMAT,
  OPTIMIZER_FILE,
  readBytes,
  readChecked,
  readListedModel,
  readManifest,
} from "./manifest.js";
import { deserializeModel, MODEL_FILE, weightFilesOf, WEIGHTS_FILE } from "./model-files.js";

export interface SaveModelOptions extends ObservationOptions {
  /** The game that it plays. Default: the one that it was trained or saved for, or else `"dice"`. */
  variant?: Variant;
}

const variantKey = { variant: v.optional(v.picklist(VARIANTS)) };
const optionsSchema = v.strictObject({ ...variantKey, ...observationKeys });
const shippedSchema = v.strictObject(variantKey, "a folder, or { variant }");

const SHIPPED = { dice: "models/net", standard: "models/net-standard" };

export function shippedFolder(variant: Variant): string {
  return packageFile(SHIPPED[variant]);
}

/** Only a model may be replaced: not a run, a checkpoint, or a stranger's file of the same name. */
async function checkReplaceable(folder: string): Promise<void> {
  const has = (name: string): boolean => existsSync(join(folder, name));
  const refuse = (what: string): never => {
    throw new InputError(`${folder} holds ${what}: save the model to another folder`);
  };
  if (has("checkpoints") && has("config.json")) refuse("a run");
  if (has(MANIFEST_FILE)) {
    const { format } = await readManifest(folder).catch(() => refuse(`a ${MANIFEST_FILE} that is not a saved model's`));
    if (format !== MODEL_FORMAT) refuse("a checkpoint");
  } else if (has(MODEL_FILE) || has(WEIGHTS_FILE)) {
    await readTextFile(join(folder, MODEL_FILE))
      .then(weightFilesOf)
      .catch(() => refuse(`a ${has(MODEL_FILE) ? MODEL_FILE : WEIGHTS_FILE} that is not a layers model's`));
  }
}

/** Writes a folder that `loadModel`, `net:DIR`, `--init` and stock TensorFlow.js all read. */
export async function saveModel(model: LayersModel, folder: string, options: SaveModelOptions = {}): Promise<void> {
  const { variant: given, ...seen } = check(optionsSchema, options, "options for saveModel");
  const notes = notesOf(check(modelSchema, model, "model"));
  const variant = given ?? notes.variant ?? ((seen.layout ?? notes.layout) === "pettingzoo" ? "standard" : "dice");
  const network = openNetwork(model, seen, variant);
  checkLayout(network.signature.observation.layout, variant);
  await checkReplaceable(check(pathSchema, folder, "folder"));
  writeNotes(model, { variant, ...network.signature.observation });
  const files = await filesOf(network, { format: MODEL_FORMAT, variant });
  const suffix = `.${randomUUID()}.draft`;
  try {
    await mkdir(folder, { recursive: true });
    for (const [name, bytes] of files) await writeWholeFile(join(folder, name + suffix), bytes);
    // All are on disk before any replaces an older one, and nothing else runs between the renames.
    for (const [name] of files) renameSync(join(folder, name + suffix), join(folder, name));
  } catch (error) {
    await Promise.allSettled(files.map(([name]) => rm(join(folder, name + suffix))));
    throw error instanceof InputError ? error : fileError("write", folder, error);
  }
}

async function readStockModel(folder: string): Promise<LayersModel> {
  const json = await readTextFile(join(folder, MODEL_FILE));
  const shards = await Promise.all(weightFilesOf(json).map((name) => readBytes(folder, name)));
  return deserializeModel({ json, weights: Buffer.concat(shards) });
}

/** From a saved model, a checkpoint, a run's newest checkpoint, or what stock TensorFlow.js saved. */
export async function readModel(path: string): Promise<LayersModel> {
  const here = basename(check(pathSchema, path, "folder")) === MODEL_FILE ? dirname(path) : path;
  const holdsModel = [MANIFEST_FILE, MODEL_FILE].some((name) => existsSync(join(here, name)));
  const folder = holdsModel ? here : await newestCheckpoint(here);
  if (folder === undefined) throw new InputError(`There is no checkpoint or model in ${path}`);
  const isCheckpoint = existsSync(join(folder, OPTIMIZER_FILE));
  if (!isCheckpoint && !existsSync(join(folder, MANIFEST_FILE)))
    return loading("model", folder, () => readStockModel(folder));
  return loading(isCheckpoint ? "checkpoint" : "model", folder, async () => {
    const manifest = await readManifest(folder);
    if (manifest.format === CHECKPOINT_FORMAT) await readChecked(folder, OPTIMIZER_FILE, manifest);
    return readListedModel(folder, manifest);
  });
}

/**
 * The model in a folder: a saved one, a checkpoint, the newest in a run, or one that stock TensorFlow.js saved. With no
 * folder it is the shipped network, for Dice Chess or for `{ variant }`. Dispose of it when done.
 */
export async function loadModel(source: string | { variant?: Variant } = {}): Promise<LayersModel> {
  const model = await readModel(
    typeof source === "string" ? source : shippedFolder(check(shippedSchema, source, "folder").variant ?? "dice"),
  );
  await backendFor({ model, usesBackend: !BoardNetwork.layerOf(model) }, true);
  return model;
}
