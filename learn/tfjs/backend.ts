import * as tf from "@tensorflow/tfjs-core";
import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { check } from "../../core/schema.js";
import { type BackendChoice, BACKENDS } from "./backend-names.js";
import { patchGradients } from "./gradients.js";
import { NATIVE_PACKAGE, patchNativeKernels, tryNative } from "./native.js";
import { startWasm } from "./start-wasm.js";

export interface Backend {
  /** A back end that the program set for itself, such as one for a GPU, keeps TensorFlow.js's name for it. */
  name: Exclude<BackendChoice, "auto">;
  why: string;
}

/** What was asked for by name. It holds until the next such request. */
let requested: Backend | undefined;
/** TensorFlow.js's name for the back end that was last set here. */
let setHere: string | undefined;

/** Whether worker threads can compute as this thread does. */
export function isPortableBackend(): boolean {
  return ["wasm", "cpu"].includes(tf.getBackend());
}

async function settle(name: Backend["name"], why: string): Promise<Backend> {
  if (name !== "node" && !(await tf.setBackend(name)))
    throw new Error(`The ${name} back end of TensorFlow.js failed to start`);
  // Otherwise its first use prints advice to install the native back end.
  if (name === "cpu") Reflect.set(tf.backend(), "firstUse", false);
  patchGradients();
  setHere = tf.getBackend();
  return { name, why };
}

/** A choice that `auto` must leave alone. */
async function standingChoice(): Promise<Backend | undefined> {
  await startWasm();
  await tf.ready();
  const current = tf.getBackend();
  if (current === setHere) return requested;
  requested = undefined;
  patchGradients();
  patchNativeKernels();
  if (isPortableBackend()) return undefined;
  return { name: (current === "tensorflow" ? "node" : current) as Backend["name"], why: "the program chose it" };
}

async function preferNative(because = ""): Promise<Backend> {
  const problem = await tryNative();
  return settle(problem === null ? "node" : "wasm", `${because}${NATIVE_PACKAGE} ${problem ?? "passed its probe"}`);
}

/**
 * Sets TensorFlow.js's back end. `"auto"` keeps one that was asked for by name, or a native or GPU one that the program
 * set; otherwise it takes the native back end if that works, or WASM.
 */
export async function useBackend(choice: BackendChoice = "auto"): Promise<Backend> {
  const name = check(v.picklist(BACKENDS), choice, "back end");
  if (name === "auto") return (await standingChoice()) ?? preferNative();
  await startWasm();
  await tf.ready();
  const before = tf.getBackend();
  const problem = name === "node" ? await tryNative() : null;
  if (problem === null) return (requested = await settle(name, "as asked"));
  await tf.setBackend(before);
  throw new InputError(`Cannot use the node back end: ${NATIVE_PACKAGE} ${problem}`);
}

/** Starts a back end on which to build or load a model, before it is known which suits it. */
export async function ensureBackend(): Promise<void> {
  if (!(await standingChoice()) && tf.getBackend() === "cpu") await settle("wasm", "");
}

/** `auto` for a model that `whyNative` says native TensorFlow is faster for, or else for one that it is not. */
export async function chooseBackend(whyNative: string | undefined, keepsNative: boolean): Promise<Backend> {
  const standing = await standingChoice();
  if (standing) return standing;
  if (whyNative) return preferNative(`${whyNative}, so native TensorFlow pays; `);
  if (keepsNative && !isPortableBackend()) return { name: "node", why: "it was in use" };
  return settle("wasm", "the engine's own WASM kernels are the fastest for this network");
}

/** Whether the back end in use was chosen by `auto`, and not by the program or by name. */
export function isAutomaticBackend(): boolean {
  return tf.getBackend() === setHere && !requested;
}
