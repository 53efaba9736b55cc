import { createRequire } from "node:module";

export const MAX_WORKERS = 256;

/** The built file of a worker entry. The package's `imports` map finds it wherever the calling chunk lies. */
export function workerFile(name: string): string {
  return createRequire(import.meta.url).resolve(`#workers/${name}`);
}
