// Importing the WASM back end makes it TensorFlow.js's first choice, but it starts slowly, and until then every
// operation throws. So it ranks below the CPU back end until it is ready, and from then on it starts at once.
import "@tensorflow/tfjs-backend-cpu";
import * as tf from "@tensorflow/tfjs-core";
import { adviseOnAsset } from "../../platform/asset-url.js";
import { ADDRESS_SPACE_ADVICE } from "../engine/heap.js";
import "./gradients.js";
import "./layers.js";
import "./wasm-kernels.js";

/** The CPU back end has 1, and those for GPUs and native TensorFlow have more. */
const READY_PRIORITY = 1.5;

const entry = tf.engine().registryFactory.wasm;
const startStock = entry.factory;
let started: tf.KernelBackend | undefined;
let starting: Promise<tf.KernelBackend> | undefined;

/** The back end's loader adds two handlers that throw again, and so end a program that handles such errors itself. */
function removeRethrowers(): void {
  if (typeof process === "undefined") return;
  const events: NodeJS.EventEmitter = process;
  for (const event of ["uncaughtException", "unhandledRejection"]) {
    const added = events
      .listeners(event)
      .find((listener) => /instanceof ExitStatus|^function \(reason\) \{ throw reason; \}$/.test(String(listener)));
    if (added) events.off(event, added as () => void);
  }
}

function explainFailure(error: unknown): never {
  // The back end's loader rejects with an object that is no Error.
  const { message = String(error) } = error as { message?: string };
  // Whatever the cause, that message is advice for a web server.
  if (typeof process !== "undefined")
    throw new Error(`TensorFlow.js's WASM back end did not start. ${ADDRESS_SPACE_ADVICE}`, { cause: error });
  throw new Error(
    `TensorFlow.js's WASM back end did not start. If its file was not found, ${adviseOnAsset("wasm")} (${message})`,
  );
}

function start(): Promise<tf.KernelBackend> {
  return (starting ??= Promise.resolve(startStock()).then((backend) => {
    removeRethrowers();
    return (started = backend);
  }, explainFailure));
}

entry.priority = 0;
entry.factory = () => started ?? start();

export function hasWasmStarted(): boolean {
  return entry.priority === READY_PRIORITY;
}

/** Makes WASM ready, and the default. It does not replace a back end that is in use. */
export async function startWasm(): Promise<void> {
  if (!("wasm" in tf.engine().registry)) await start();
  entry.priority = READY_PRIORITY;
}
