import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError, quote } from "../core/errors.js";
import { check, checkFormat, numberBetween, parseJson, randomStateSchema, wholeNumber } from "../core/schema.js";
import { VARIANTS } from "../core/types.js";
import { fileError, readTextFile, writeWholeFile } from "../platform/text-files.js";
import { useBackend } from "./backend/choose.js";
import type { Adam } from "./networks/adam.js";
import { deserializeModel, serializeModel, sha256, WEIGHTS_FILE } from "./networks/model-files.js";
import { ENCODINGS, Network } from "./networks/network.js";

const FORMAT = "dicechess-env/checkpoint";
const VERSION = 1;
const MANIFEST_FILE = "manifest.json";
const MODEL_FILE = "model.json";
const OPTIMIZER_FILE = "optimizer.bin";
const CHECKPOINTS_KEPT = 2;

const manifestSchema = v.object({
  variant: v.picklist(VARIANTS),
  encoding: v.string(),
  optimizer: v.object({ name: v.literal("adam"), updates: wholeNumber(0) }),
  step: wholeNumber(0),
  games: wholeNumber(0),
  iteration: wholeNumber(0),
  seconds: numberBetween(0, Infinity),
  random: randomStateSchema,
  sha256: v.record(v.string(), v.string()),
});

/** How far a run has come. */
export type Progress = Pick<v.InferOutput<typeof manifestSchema>, "step" | "games" | "iteration" | "seconds">;

export interface Checkpoint {
  manifest: v.InferOutput<typeof manifestSchema>;
  network: Network;
  moments: Float32Array;
}

async function listCheckpoints(run: string): Promise<string[]> {
  const names = await readdir(join(run, "checkpoints")).catch(() => []);
  return names
    .filter((name) => /^\d{12}$/.test(name))
    .sort()
    .map((name) => join(run, "checkpoints", name));
}

/** A checkpoint's folder, or the newest in a run's folder. */
export async function findCheckpoint(folder: string): Promise<string | undefined> {
  return [MANIFEST_FILE, MODEL_FILE].some((file) => existsSync(join(folder, file)))
    ? folder
    : (await listCheckpoints(folder)).at(-1);
}

/** Builds the checkpoint under another name and then renames it, so a kill at any moment leaves only whole ones. */
export async function saveCheckpoint(
  run: string,
  network: Network,
  adam: Adam,
  facts: Progress & Pick<Checkpoint["manifest"], "variant" | "random">,
): Promise<string> {
  const folder = join(run, "checkpoints", String(facts.step).padStart(12, "0"));
  if (existsSync(folder)) return folder;
  const { json, weights } = await serializeModel(network.model);
  const files = Object.entries({
    [MODEL_FILE]: Buffer.from(json),
    [WEIGHTS_FILE]: Buffer.from(weights),
    [OPTIMIZER_FILE]: Buffer.from(adam.moments.buffer),
  });
  const hashes = Object.fromEntries(files.map(([name, bytes]) => [name, sha256(bytes)]));
  const manifest = {
    format: FORMAT,
    version: VERSION,
    ...facts,
    encoding: network.encoding,
    optimizer: { name: "adam", updates: adam.updates },
    sha256: hashes,
  };
  const draft = join(run, ".draft");
  try {
    await rm(draft, { recursive: true, force: true });
    for (const path of [draft, join(run, "checkpoints")]) await mkdir(path, { recursive: true });
    for (const [name, bytes] of files) await writeWholeFile(join(draft, name), bytes);
    await writeWholeFile(join(draft, MANIFEST_FILE), `${JSON.stringify(manifest, null, 2)}\n`);
    await rename(draft, folder);
    for (const old of (await listCheckpoints(run)).slice(0, -CHECKPOINTS_KEPT)) {
      await rename(old, draft);
      await rm(draft, { recursive: true });
    }
  } catch (error) {
    throw fileError("write", folder, error);
  }
  return folder;
}

async function readCheckpoint(folder: string): Promise<Checkpoint> {
  const json = parseJson(await readTextFile(join(folder, MANIFEST_FILE)), MANIFEST_FILE);
  checkFormat(json, FORMAT, VERSION, MANIFEST_FILE);
  const manifest = check(manifestSchema, json, MANIFEST_FILE);
  if (!ENCODINGS.some((known) => known === manifest.encoding)) {
    throw new InputError(
      `it is for the encoding ${quote(manifest.encoding)}, and this release has ${ENCODINGS.join(" and ")}`,
    );
  }
  const [model, weights, moments] = await Promise.all(
    [MODEL_FILE, WEIGHTS_FILE, OPTIMIZER_FILE].map(async (name) => {
      const bytes = await readFile(join(folder, name)).catch((error: unknown) =>
        Promise.reject(fileError("read", name, error)),
      );
      if (sha256(bytes) !== manifest.sha256[name])
        throw new InputError(`${name} is damaged: its checksum differs from the manifest's`);
      return bytes;
    }),
  );
  const network = new Network(await deserializeModel({ json: model.toString(), weights }));
  if (network.encoding === manifest.encoding)
    return { manifest, network, moments: new Float32Array(Uint8Array.from(moments).buffer) };
  network.model.dispose();
  throw new InputError(`its manifest names the encoding ${manifest.encoding}, and its model has ${network.encoding}`);
}

export async function loadCheckpoint(path: string): Promise<Checkpoint> {
  const folder = await findCheckpoint(check(v.string(), path, "folder"));
  if (folder === undefined) throw new InputError(`There is no checkpoint in ${path}`);
  await useBackend();
  return readCheckpoint(folder).catch((error: unknown) => {
    throw error instanceof InputError
      ? new InputError(`Cannot load the checkpoint ${folder}: ${error.message}`)
      : error;
  });
}

/** The model in a checkpoint's folder, or the newest in a run's. Dispose of it when done. */
export async function loadModel(folder: string): Promise<LayersModel> {
  return (await loadCheckpoint(folder)).network.model;
}
