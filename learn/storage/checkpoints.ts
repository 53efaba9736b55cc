import { existsSync } from "node:fs";
import { mkdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { check, numberBetween, randomStateSchema, wholeNumber } from "../../core/schema.js";
import type { Variant } from "../../core/types.js";
import { writeWholeFile } from "../../platform/output-file.js";
import { fileError } from "../../platform/text-files.js";
import type { Learner } from "../network/learner.js";
import { disposingOnError } from "../network/network.js";
import { listCheckpoints } from "./checkpoint-list.js";
import { alignMoments } from "./frozen.js";
import {
  CHECKPOINT_FORMAT,
  filesOf,
  loading,
  MANIFEST_FILE,
  OPTIMIZER_FILE,
  readChecked,
  readListedModel,
  readManifest,
} from "./manifest.js";
import { MODEL_FILE, weightNamesOf } from "./model-files.js";
import { folderAt } from "./model-folder.js";

const CHECKPOINTS_KEPT = 2;

const stateSchema = v.object({
  optimizer: v.object({ name: v.literal("adam"), updates: wholeNumber(0) }),
  step: wholeNumber(0),
  games: wholeNumber(0),
  iteration: wholeNumber(0),
  seconds: numberBetween(0, Infinity),
  random: randomStateSchema,
});
type RunState = v.InferOutput<typeof stateSchema>;

/** How far a run has come. */
export type Progress = Pick<RunState, "step" | "games" | "iteration" | "seconds">;

export interface Checkpoint extends RunState {
  model: LayersModel;
  moments: Float32Array;
}

/** Builds the checkpoint under another name and then renames it, so a kill at any moment leaves only whole ones. */
export async function saveCheckpoint(
  run: string,
  learner: Learner,
  state: Progress & Pick<RunState, "random"> & { variant: Variant },
): Promise<string> {
  const { network } = learner;
  network.weights.publish();
  const folder = join(run, "checkpoints", String(state.step).padStart(12, "0"));
  if (existsSync(folder)) return folder;
  const { moments, updates } = learner.optimizerState;
  const facts = { format: CHECKPOINT_FORMAT, ...state, optimizer: { name: "adam", updates } };
  const files = await filesOf(network, facts, { [OPTIMIZER_FILE]: new Uint8Array(moments.buffer) });
  const draft = join(run, ".draft");
  try {
    await rm(draft, { recursive: true, force: true });
    for (const path of [draft, join(run, "checkpoints")]) await mkdir(path, { recursive: true });
    for (const [name, bytes] of files) await writeWholeFile(join(draft, name), bytes);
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

export function loadCheckpoint(path: string): Promise<Checkpoint> {
  const folder = folderAt(path);
  return loading("checkpoint", path, async () => {
    const manifest = await readManifest(folder);
    const state = check(stateSchema, manifest, MANIFEST_FILE);
    const bytes = new Uint8Array(await readChecked(folder, OPTIMIZER_FILE, manifest));
    if (bytes.length % 4 !== 0) throw new InputError(`${OPTIMIZER_FILE} does not hold whole moments`);
    const model = await readListedModel(folder, manifest);
    const names = weightNamesOf(await folder.readText(MODEL_FILE));
    return disposingOnError(model, () => ({
      ...state,
      model,
      moments: alignMoments(model, names, new Float32Array(bytes.buffer)),
    }));
  });
}
