// The user's own code: an experiment's module, and the model and layer classes that it may bring.
import * as tf from "@tensorflow/tfjs-core";
import { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError, messageOf, quote } from "../../core/errors.js";
import { Random, type Seed } from "../../core/random.js";
import { check } from "../../core/schema.js";
import { loadUserModule } from "../../agents/named/user-module.js";
import { allLayers, describeLayer, isKnownClass, isModel } from "../compile/survey.js";
import { replaceMathRandom } from "../compile/tensorflow.js";
import { defaultSeed } from "../models/building.js";
import { ensureBackend } from "../tfjs/backend.js";
import { badResult, HOOK_NAMES, hookFailure, type Hooks, type ModelBuilder } from "./hooks.js";

const hooksSchema = v.looseObject(Object.fromEntries(HOOK_NAMES.map((name) => [name, v.optional(v.function())])));

/** Loads an experiment's module and checks its hooks. Its other settings are left to `train`. */
export async function loadExperiment(path: string): Promise<Hooks & { model?: LayersModel | ModelBuilder }> {
  // The module may build a model as it loads.
  await ensureBackend();
  const exported = await loadUserModule(path, "experiment", (given) => given);
  if (typeof exported !== "object" || exported === null || Array.isArray(exported))
    throw new InputError(`${path} must export by default an object of settings, and exports ${quote(exported)}`);
  check(hooksSchema, exported, `experiment ${path}`);
  return exported;
}

/** The random source is the whole thread's, so builders take turns. */
let lastBuild: Promise<unknown> = Promise.resolve();

async function buildNow(build: ModelBuilder, seed: Seed): Promise<LayersModel> {
  const stopDrawing = replaceMathRandom(new Random(seed, "weights"));
  defaultSeed.seed = seed;
  let model: unknown;
  try {
    model = build({ seed });
    if (model instanceof Promise) model = await model;
  } catch (cause) {
    throw hookFailure("model", cause);
  } finally {
    stopDrawing();
    defaultSeed.seed = 0;
  }
  if (model instanceof LayersModel) return model;
  throw badResult("model", quote(model), "a LayersModel");
}

/** Initialisers that have no seed of their own draw from this one, and so do our models. */
export function buildUnderSeed(build: ModelBuilder, seed: Seed): Promise<LayersModel> {
  const built = lastBuild.then(() => buildNow(build, seed));
  lastBuild = built.catch(() => undefined);
  return built;
}

/** A class of the program's own that it forgot to register can be loaded all the same, in this process. */
export function registerClasses(model: LayersModel): void {
  const { classNameMap } = tf.serialization.SerializationMap.getMap();
  const all = allLayers(model);
  // Such a class makes the layers inside it by itself.
  const inner = all
    .filter((layer) => !isKnownClass(layer.getClassName()))
    .flatMap((layer) => allLayers(layer).slice(1));
  for (const layer of all.filter((one) => !inner.includes(one))) {
    const made = layer.constructor as tf.serialization.SerializableConstructor<tf.serialization.Serializable>;
    const name: unknown = layer.getClassName();
    if (typeof name !== "string") throw new InputError(`The layer ${layer.name} needs a static className, to be saved`);
    classNameMap[name] ??= [made, made.fromConfig];
    if (!isModel(layer) && made !== classNameMap[name][0] && made.prototype instanceof classNameMap[name][0])
      throw new InputError(
        `The ${describeLayer(layer)} would be loaded as the class that it extends: give it a static className`,
      );
  }
}

/** Loads a model from files. If that fails, its classes may be those of `like`, which nobody has registered yet. */
export async function withClassesOf<T>(
  like: LayersModel | ModelBuilder | undefined,
  load: () => Promise<T>,
): Promise<T> {
  try {
    return await load();
  } catch (error) {
    if (!like || !messageOf(error).includes("registerClass")) throw error;
    registerClasses(typeof like === "function" ? await buildUnderSeed(like, 0) : like);
    return load();
  }
}
