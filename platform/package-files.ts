import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/** The shipped networks' folders: `net`'s by the game that it plays, and `expert`'s. */
export const SHIPPED_MODELS = { dice: "models/net", standard: "models/net-standard", expert: "models/expert" };

/** A file of this package, found through the package's own name, wherever the calling chunk lies. */
export function packageFile(path: string): string {
  return join(dirname(createRequire(import.meta.url).resolve("dicechess-env/package.json")), path);
}

export function workerFile(name: string): string {
  return packageFile(`dist/${name}-worker.js`);
}
