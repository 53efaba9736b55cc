// A checkpoint and a saved model are both TensorFlow.js's own files beside a manifest, which says what they are for.
import type { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError, quote } from "../../../core/errors.js";
import { type Variant, VARIANTS } from "../../../core/types.js";
import { parseVersioned, stringifyVersioned } from "../../../core/versioned-json.js";
import { observationKeys } from "../../../env/options.js";
import { ENCODINGS, noteUse, type Signature } from "../../compile/signature.js";
import { ensureBackend } from "../../tfjs/backend.js";
import { readSignature } from "../inputs.js";
import { disposingOnError } from "../network.js";
import { deserializeModel, MODEL_FILE, serializeModel, WEIGHTS_FILE } from "./model-files.js";

export const MANIFEST_FILE = "manifest.json";
export const OPTIMIZER_FILE = "optimizer.bin";

export const CHECKPOINT_FORMAT = "dicechess-env/checkpoint";
export const MODEL_FORMAT = "dicechess-env/model";

const manifestSchema = v.looseObject({
  format: v.string(),
  variant: v.picklist(VARIANTS),
  encoding: v.string(),
  /** The first release's two encodings imply it. */
  observation: v.optional(v.object(observationKeys), {}),
  sha256: v.record(v.string(), v.string()),
});
const FORMAT = { formats: [CHECKPOINT_FORMAT, MODEL_FORMAT], version: 1, what: MANIFEST_FILE, schema: manifestSchema };
export type Manifest = v.InferOutput<typeof manifestSchema>;

export interface ModelFolder {
  /** For messages. */
  path: string;
  kind: "checkpoint" | "model" | "stock model";
  /** Whether Adam's moments are checked too. They are twice the weights' size, which is too much to fetch for that. */
  readsOptimizer: boolean;
  readText(name: string): Promise<string>;
  readBytes(name: string): Promise<Uint8Array>;
}

async function sha256(bytes: Uint8Array): Promise<string> {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes as Uint8Array<ArrayBuffer>));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** A network's files and any `more`, by name, with the manifest last. */
export async function filesOf(
  { model, signature: { encoding, observation } }: { model: LayersModel; signature: Signature },
  facts: { format: string; variant: Variant },
  more: Record<string, Uint8Array> = {},
): Promise<[name: string, bytes: Uint8Array][]> {
  const { json, weights } = await serializeModel(model);
  const encoder = new TextEncoder();
  const files = Object.entries({ [WEIGHTS_FILE]: weights, [MODEL_FILE]: encoder.encode(json), ...more });
  const hashes = await Promise.all(files.map(async ([name, bytes]) => [name, await sha256(bytes)] as const));
  const manifest = { ...facts, encoding, observation, sha256: Object.fromEntries(hashes) };
  return [...files, [MANIFEST_FILE, encoder.encode(stringifyVersioned(FORMAT, manifest))]];
}

export async function readManifest(folder: ModelFolder): Promise<Manifest> {
  const manifest = parseVersioned(await folder.readText(MANIFEST_FILE), FORMAT);
  if (ENCODINGS.some((known) => known === manifest.encoding)) return manifest;
  throw new InputError(
    `it is for the encoding ${quote(manifest.encoding)}, and this release has ${ENCODINGS.join(", ")}`,
  );
}

export async function readChecked(folder: ModelFolder, name: string, manifest: Manifest): Promise<Uint8Array> {
  const bytes = await folder.readBytes(name);
  // Browsers withhold the hash function from a page that came by plain HTTP.
  if (!crypto.subtle || (await sha256(bytes)) === manifest.sha256[name]) return bytes;
  throw new InputError(`${name} is damaged: its checksum differs from the manifest's`);
}

/** The model that a manifest describes, with its variant and observation noted on it. */
export async function readListedModel(folder: ModelFolder, manifest: Manifest): Promise<LayersModel> {
  const [json, weights] = await Promise.all(
    [MODEL_FILE, WEIGHTS_FILE].map((name) => readChecked(folder, name, manifest)),
  );
  const model = await deserializeModel({ json: new TextDecoder().decode(json), weights });
  return disposingOnError(model, () => {
    const signature = readSignature(model, manifest.observation);
    const { encoding } = signature;
    if (encoding !== manifest.encoding)
      throw new InputError(`its manifest names the encoding ${manifest.encoding}, and its model has ${encoding}`);
    noteUse(model, manifest.variant, signature);
    return model;
  });
}

/** Puts the folder's name into any error that is the files' fault. */
export async function loading<T>(what: string, folder: string, read: () => Promise<T>): Promise<T> {
  await ensureBackend();
  return read().catch((error: unknown) => {
    throw error instanceof InputError ? new InputError(`Cannot load the ${what} ${folder}: ${error.message}`) : error;
  });
}
