// A model's files on disk. In a browser they are fetched instead.
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { InputError } from "../../../core/errors.js";
import { packageFile } from "../../../platform/package-files.js";
import { fileError, readTextFile } from "../../../platform/text-files.js";
import { type Shipped, SHIPPED_NAMES } from "../../../agents/net-loader.js";
import { MANIFEST_FILE, type ModelFolder, OPTIMIZER_FILE } from "./manifest.js";
import { MODEL_FILE } from "./model-files.js";
import { keptSteps, listSteps, newestCheckpoint, stepFolder } from "./step-folders.js";

export function shippedFolder(name: Shipped): string {
  return packageFile(`models/${SHIPPED_NAMES[name]}`);
}

export function folderAt(path: string): ModelFolder {
  const has = (name: string): boolean => existsSync(join(path, name));
  return {
    path,
    kind: has(OPTIMIZER_FILE) ? "checkpoint" : has(MANIFEST_FILE) ? "model" : "stock model",
    readsOptimizer: true,
    readText: (name) => readTextFile(join(path, name)),
    readBytes: (name) =>
      readFile(join(path, name)).catch((error: unknown) => Promise.reject(fileError("read", name, error))),
  };
}

/** Where a run keeps its network of this step. */
export async function findStep(run: string, step: number): Promise<string> {
  for (const kind of ["history", "checkpoints"] as const)
    if ((await listSteps(run, kind)).includes(step)) return stepFolder(run, kind, step);
  const kept = await keptSteps(run);
  throw new InputError(
    kept.length > 0
      ? `The run in ${run} keeps the steps ${kept.join(", ")}, and not ${step}`
      : `The option step is for a run, and ${run} holds none`,
  );
}

/** The folder that a path stands for: itself, that of a `model.json`, or a run's newest checkpoint. */
export async function findModel(path: string): Promise<ModelFolder | undefined> {
  const here = basename(path) === MODEL_FILE ? dirname(path) : path;
  const holdsModel = [MANIFEST_FILE, MODEL_FILE].some((name) => existsSync(join(here, name)));
  const found = holdsModel ? here : await newestCheckpoint(here);
  return found === undefined ? undefined : folderAt(found);
}
