// An experiment's module, which each thread that needs its hooks or classes loads for itself.
import * as v from "valibot";
import { InputError, quote } from "../../core/errors.js";
import { check } from "../../core/schema.js";
import { loadUserModule } from "../../agents/named/user-module.js";
import { ensureBackend } from "../backend/choose.js";
import type { Experiment } from "../run/train-options.js";
import { HOOK_NAMES } from "./hooks.js";

const hooksSchema = v.looseObject(Object.fromEntries(HOOK_NAMES.map((name) => [name, v.optional(v.function())])));

/** Only its hooks are checked. */
export async function loadExperiment(path: string): Promise<Experiment> {
  // It may build a model as it loads.
  await ensureBackend();
  const exported = await loadUserModule(path, "experiment", (given) => given);
  if (typeof exported !== "object" || exported === null || Array.isArray(exported))
    throw new InputError(`${path} must export by default an object of settings, and exports ${quote(exported)}`);
  check(hooksSchema, exported, `experiment ${path}`);
  return exported;
}
