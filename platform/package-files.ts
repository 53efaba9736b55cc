import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/** A file of this package, found through the package's own name, wherever the calling chunk lies. */
export function packageFile(path: string): string {
  return join(dirname(createRequire(import.meta.url).resolve("dicechess-env/package.json")), path);
}

export function workerFile(name: string): string {
  return packageFile(`dist/${name}-worker.js`);
}
