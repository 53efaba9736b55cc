import { existsSync } from "node:fs";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError } from "../../../core/errors.js";
import { check, numberBetween, randomStateSchema, wholeNumber } from "../../../core/schema.js";
import type { Variant } from "../../../core/types.js";
import type { Learner } from "../learner.js";
import { disposingOnError } from "../network.js";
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
import { listSteps, removeStep, stepFolder, writeStep } from "./step-folders.js";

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

/** Returns the checkpoint's folder. */
export async function saveCheckpoint(
  run: string,
  learner: Learner,
  state: Progress & Pick<RunState, "random"> & { variant: Variant },
): Promise<string> {
  const { network } = learner;
  network.weights.publish();
  const folder = stepFolder(run, "checkpoints", state.step);
  if (existsSync(folder)) return folder;
  const { moments, updates } = learner.optimizerState;
  const facts = { format: CHECKPOINT_FORMAT, ...state, optimizer: { name: "adam", updates } };
  const files = await filesOf(network, facts, { [OPTIMIZER_FILE]: new Uint8Array(moments.buffer) });
  await writeStep(run, "checkpoints", state.step, files);
  for (const old of (await listSteps(run, "checkpoints")).slice(0, -CHECKPOINTS_KEPT))
    await removeStep(run, "checkpoints", old);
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
