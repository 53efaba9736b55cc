import { randomUUID } from "node:crypto";
import { existsSync, renameSync } from "node:fs";
import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError } from "../../../core/errors.js";
import { check, pathSchema } from "../../../core/schema.js";
import { type Variant, VARIANTS } from "../../../core/types.js";
import { writeWholeFile } from "../../../platform/output-file.js";
import { fileError, readTextFile } from "../../../platform/text-files.js";
import type { ObservationOptions } from "../../../env/index.js";
import { checkLayout, observationKeys } from "../../../env/options.js";
import { notesOf, noteUse } from "../../compile/signature.js";
import { modelSchema, readSignature } from "../inputs.js";
import { readModel } from "./load-model.js";
import { filesOf, MANIFEST_FILE, MODEL_FORMAT, readManifest } from "./manifest.js";
import { MODEL_FILE, weightFilesOf, WEIGHTS_FILE } from "./model-files.js";
import { folderAt } from "./model-folder.js";

export interface SaveModelOptions extends ObservationOptions {
  /** The game that it plays. Default: the one that it was trained or saved for, or else `"dice"`. */
  variant?: Variant;
}

const optionsSchema = v.strictObject({ variant: v.optional(v.picklist(VARIANTS)), ...observationKeys });

/** Only a model may be replaced: not a run, a checkpoint, or a stranger's file of the same name. */
async function checkReplaceable(folder: string): Promise<void> {
  const has = (name: string): boolean => existsSync(join(folder, name));
  const refuse = (what: string): never => {
    throw new InputError(`${folder} holds ${what}: save the model to another folder`);
  };
  if (has("checkpoints") && has("config.json")) refuse("a run");
  if (has(MANIFEST_FILE)) {
    const { format } = await readManifest(folderAt(folder)).catch(() =>
      refuse(`a ${MANIFEST_FILE} that is not a saved model's`),
    );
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
  const signature = readSignature(model, seen, variant);
  checkLayout(signature.observation.layout, variant);
  await checkReplaceable(check(pathSchema, folder, "folder"));
  noteUse(model, variant, signature);
  const files = await filesOf({ model, signature }, { format: MODEL_FORMAT, variant });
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

/** Any model that loads, as the files of a saved one, and the games that it can play. */
export async function repackModel(path: string): Promise<{ contents: [string, Uint8Array][]; variants: Variant[] }> {
  const model = await readModel(path);
  try {
    const { variant } = notesOf(model);
    const contents = await filesOf(
      { model, signature: readSignature(model, {}, variant) },
      {
        format: MODEL_FORMAT,
        variant: variant ?? "dice",
      },
    );
    return { contents, variants: variant ? [variant] : [...VARIANTS] };
  } finally {
    model.dispose();
  }
}
