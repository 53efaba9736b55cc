import { readdir } from "node:fs/promises";
import { join } from "node:path";

/** A run's checkpoints, oldest first. */
export async function listCheckpoints(run: string): Promise<string[]> {
  const names = await readdir(join(run, "checkpoints")).catch(() => []);
  return names
    .filter((name) => /^\d{12}$/.test(name))
    .sort()
    .map((name) => join(run, "checkpoints", name));
}

export async function newestCheckpoint(run: string): Promise<string | undefined> {
  return (await listCheckpoints(run)).at(-1);
}
