import { type Variant, VARIANTS } from "../../core/types.js";
import { notesOf, readSignature } from "../network/signature.js";
import { readModel } from "./load-model.js";
import { filesOf, MODEL_FORMAT } from "./manifest.js";

/** Any model that loads, as the files of a saved one, and the games that it can play. */
export async function repackModel(path: string): Promise<{ contents: [string, Uint8Array][]; variants: Variant[] }> {
  const model = await readModel(path);
  try {
    const { variant } = notesOf(model);
    const contents = await filesOf(
      { model, signature: readSignature(model, {}, variant) },
      {
        format: MODEL_FORMAT,
        variant: variant ?? "dice",
      },
    );
    return { contents, variants: variant ? [variant] : [...VARIANTS] };
  } finally {
    model.dispose();
  }
}
