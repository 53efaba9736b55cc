import { isMainThread } from "node:worker_threads";
import * as tf from "@tensorflow/tfjs-core";
import * as v from "valibot";
import { InputError, messageOf } from "../../core/errors.js";
import { check } from "../../core/schema.js";
import { errorCode } from "../../platform/text-files.js";
import { type BackendChoice, BACKENDS } from "../training/config.js";
import "./wasm-kernels.js";

export interface Backend {
  name: Exclude<BackendChoice, "auto">;
  why: string;
}

const NATIVE_PACKAGE = "@tensorflow/tfjs-node";

/** A broken install often imports cleanly and fails at its first real work, so this does some, with a known answer. */
function probe(): void {
  const [sum] = tf.tidy(() => {
    const image = tf.cast(tf.ones<tf.Rank.R4>([1, 3, 3, 1], "int32"), "float32");
    const gradient = tf.grad((filter) => tf.conv2d(image, filter as tf.Tensor4D, 1, "valid"))(tf.ones([2, 2, 1, 1]));
    return tf.matMul(tf.reshape(gradient, [1, 4]), tf.ones([4, 1])).dataSync();
  });
  if (sum !== 16) throw new Error(`it computed ${sum} where 16 is right`);
}

/** Returns why the native back end can't be used, or `null` once it is in use. */
async function tryNative(): Promise<string | null> {
  if (!isMainThread) return "is kept to the main thread";
  try {
    await import(NATIVE_PACKAGE);
    if (!(await tf.setBackend("tensorflow"))) return "failed to start";
    probe();
    return null;
  } catch (error) {
    const [message] = messageOf(error).split("\n");
    return errorCode(error) === "ERR_MODULE_NOT_FOUND" && message.includes(`'${NATIVE_PACKAGE}'`)
      ? "is not installed"
      : `failed its probe: ${message}`;
  }
}

let chosen: Backend | null = null;

async function select(choice: BackendChoice): Promise<Backend> {
  let why = "as asked";
  if (choice === "auto" || choice === "node") {
    const problem = await tryNative();
    if (problem === null) return { name: "node", why: `${NATIVE_PACKAGE} passed its probe` };
    why = `${NATIVE_PACKAGE} ${problem}`;
    if (choice === "node") throw new InputError(`Cannot use the node back end: ${why}`);
  }
  const name = choice === "cpu" ? "cpu" : "wasm";
  if (name === "cpu") await import("@tensorflow/tfjs-backend-cpu");
  if (!(await tf.setBackend(name))) throw new Error(`The ${name} back end of TensorFlow.js failed to start`);
  return { name, why };
}

/** Keeps the back end in use, or else starts this one. */
export async function ensureBackend(choice: BackendChoice): Promise<Backend> {
  return (chosen ??= await select(choice));
}

/** Starts TensorFlow.js. `"auto"` keeps an earlier choice, and otherwise takes the native back end if it works, or WASM. */
export async function useBackend(choice: BackendChoice = "auto"): Promise<Backend> {
  if (check(v.picklist(BACKENDS), choice, "back end") !== "auto") chosen = await select(choice);
  return ensureBackend(choice);
}
