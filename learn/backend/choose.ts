import * as tf from "@tensorflow/tfjs-core";
import type { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { check } from "../../core/schema.js";
import type { Placement } from "../compile/compile.js";
import { isBareBoard, isBarePairs } from "../compile/survey.js";
import { type BackendChoice, BACKENDS } from "../run/config.js";
import { mendGradients } from "./gradients.js";
import { mendNativeKernels, NATIVE_PACKAGE, tryNative } from "./native.js";
import { whyNativePays } from "./native-pays.js";
import { hasWasmStarted, startWasm } from "./start-wasm.js";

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
  mendGradients();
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
  mendGradients();
  mendNativeKernels();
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

type Use = "play" | "training";

/** `auto` for one model. In play, another may be relying on the native back end, which is then kept. */
export async function backendFor(model: LayersModel, use: Use): Promise<Backend> {
  const standing = await standingChoice();
  if (standing) return standing;
  const why = whyNativePays(model);
  if (why) return preferNative(`${why}, so native TensorFlow pays; `);
  if (use === "play" && !isPortableBackend()) return { name: "node", why: "it was in use" };
  return settle("wasm", "the engine's own WASM kernels are the fastest for this network");
}

/** The engine stands in for the WASM back end, and for the CPU one while that is only the default. */
export function placementFor(model: LayersModel, use: Use): Placement {
  const backend = tf.getBackend();
  if (backend === "wasm" || (backend === "cpu" && !hasWasmStarted()) || isBareBoard(model) || isBarePairs(model))
    return "engine";
  // Another network may have brought native TensorFlow in, which does not pay for this one.
  const isIncidental = use === "play" && backend === setHere && !requested;
  return isIncidental && !whyNativePays(model) ? "engine" : "TensorFlow.js";
}
