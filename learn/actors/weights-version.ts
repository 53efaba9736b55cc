import { createHash } from "node:crypto";
import type { Variant } from "../../core/types.js";
import { type NumbersHook, sampleGames } from "../experiment/hooks.js";
import type { ModelFiles } from "../storage/model-files.js";

/** Names weights by their content, so that one name can never mean two things. */
export function weightsVersion({ json, weights }: ModelFiles): string {
  return createHash("sha256").update(json).update(weights).digest("hex").slice(0, 16);
}

/** Of what the hook gives for some fixed positions. */
export function planesVersion(planes: NumbersHook, variant: Variant): string {
  return createHash("sha256")
    .update(planes.forAll(sampleGames(variant, 16, 20)))
    .digest("hex")
    .slice(0, 16);
}
