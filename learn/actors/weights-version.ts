import { createHash } from "node:crypto";
import type { ModelFiles } from "../storage/model-files.js";

/** Names weights by their content, so that one name can never mean two things. */
export function weightsVersion({ json, weights }: ModelFiles): string {
  return createHash("sha256").update(json).update(weights).digest("hex").slice(0, 16);
}
