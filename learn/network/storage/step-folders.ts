// A run's checkpoints and its history are folders named for their steps. Each comes and goes by one rename, so a kill
// at any moment leaves only whole ones.
import { mkdir, readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { rename, writeWholeFile } from "../../../platform/output-file.js";
import { fileError } from "../../../platform/text-files.js";

export const RUN_FORMAT = { formats: ["dicechess-env/run"], version: 1, what: "run" };
export const CONFIG_FILE = "config.json";

export type StepKind = "checkpoints" | "history";

export const DRAFT = ".draft";

export function stepFolder(run: string, kind: StepKind, step: number): string {
  return join(run, kind, String(step).padStart(12, "0"));
}

/** The steps that have a folder, oldest first. */
export async function listSteps(run: string, kind: StepKind): Promise<number[]> {
  const names = await readdir(join(run, kind)).catch(() => []);
  return names
    .filter((name) => /^\d{12}$/.test(name))
    .sort()
    .map(Number);
}

/** The steps of a run's history, and of its newest checkpoint. */
export async function keptSteps(run: string): Promise<number[]> {
  const newest = (await listSteps(run, "checkpoints")).slice(-1);
  return [...(await listSteps(run, "history")).filter((step) => step < (newest.at(0) ?? Infinity)), ...newest];
}

export async function newestCheckpoint(run: string): Promise<string | undefined> {
  const step = (await listSteps(run, "checkpoints")).at(-1);
  return step === undefined ? undefined : stepFolder(run, "checkpoints", step);
}

async function withDraft(run: string, folder: string, work: (draft: string) => Promise<void>): Promise<void> {
  const draft = join(run, DRAFT);
  try {
    await rm(draft, { recursive: true, force: true });
    await work(draft);
  } catch (error) {
    throw fileError("write", folder, error);
  }
}

export function writeStep(
  run: string,
  kind: StepKind,
  step: number,
  files: [name: string, bytes: Uint8Array][],
): Promise<void> {
  const folder = stepFolder(run, kind, step);
  return withDraft(run, folder, async (draft) => {
    for (const path of [draft, join(run, kind)]) await mkdir(path, { recursive: true });
    for (const [name, bytes] of files) await writeWholeFile(join(draft, name), bytes);
    await rename(draft, folder);
  });
}

export function removeStep(run: string, kind: StepKind, step: number): Promise<void> {
  const folder = stepFolder(run, kind, step);
  return withDraft(run, folder, async (draft) => {
    await rename(folder, draft);
    await rm(draft, { recursive: true });
  });
}
