// What a model reads of a game: our observation, and perhaps planes of the user's.
import type { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { check, functionSchema } from "../../core/schema.js";
import type { Variant } from "../../core/types.js";
import type { ObservationOptions } from "../../env/index.js";
import { observationKeys } from "../../env/options.js";
import { countPlanes, type Hooks, NumbersHook } from "../experiment/hooks.js";
import { modelSchema, notesOf, noteUse, readSignature, type Signature } from "./signature.js";

/** They are needed only where the model does not tell: for 111 channels, or for the hook's planes after loading. */
export interface InputOptions extends ObservationOptions, Pick<Hooks, "planes"> {}

export const inputKeys = { ...observationKeys, planes: v.optional(functionSchema<Hooks["planes"]>()) };

/** The hook that each model was trained with in this process. Files never hold code. */
const remembered = new WeakMap<LayersModel, NumbersHook>();

export function rememberUse(
  model: LayersModel,
  variant: Variant | undefined,
  signature: Signature,
  planes?: NumbersHook,
): void {
  noteUse(model, variant, signature);
  if (planes) remembered.set(model, planes);
}

export function missingPlanes({ extraPlanes }: Signature, advice: string): InputError {
  return new InputError(
    `The network reads ${extraPlanes} more plane${extraPlanes > 1 ? "s" : ""} from the hook planes: ${advice}`,
  );
}

/** For play. */
export function checkPlanes(signature: Signature, planes: NumbersHook | undefined): void {
  if (signature.extraPlanes > 0 && !planes)
    throw missingPlanes(signature, "name its module, as in net:DIR,experiment=FILE, or give the option planes");
}

export function readInputs(
  model: LayersModel,
  { planes: hook, history, dicePlanes, layout }: InputOptions,
  variant?: Variant,
): { signature: Signature; planes?: NumbersHook } {
  const notes = notesOf(check(modelSchema, model, "model"));
  const planes = hook ? NumbersHook.measure("planes", hook, variant ?? notes.variant ?? "dice") : remembered.get(model);
  return {
    signature: readSignature(model, { history, dicePlanes, layout, extraPlanes: countPlanes(planes) }, variant),
    planes,
  };
}
