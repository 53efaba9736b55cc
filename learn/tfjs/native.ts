import util from "node:util";
import { isMainThread } from "node:worker_threads";
import * as tf from "@tensorflow/tfjs-core";
import { messageOf } from "../../core/errors.js";
import { errorCode } from "../../platform/text-files.js";

export const NATIVE_PACKAGE = "@tensorflow/tfjs-node";

// The native package calls these two, which Node 23 removed. They are there from now on, for a program's own import too.
const REMOVED_FROM_NODE = {
  isNullOrUndefined: (value: unknown) => value === null || value === undefined,
  isArray: Array.isArray,
};
for (const [name, value] of Object.entries(REMOVED_FROM_NODE)) if (!(name in util)) Reflect.set(util, name, value);

const patched = new WeakSet<tf.KernelConfig>();

/** Every ReLU's gradient needs `step`, for which the stock kernel fills two whole tensors in JavaScript. */
export function patchNativeKernels(): void {
  const stock = tf.getKernel(tf.Step, "tensorflow");
  if (!stock || patched.has(stock)) return;
  const faster: tf.KernelConfig = {
    ...stock,
    kernelFunc(call) {
      const x = call.inputs.x as tf.Tensor;
      return call.attrs?.alpha === 0 ? tf.tidy(() => tf.sign(tf.relu(x))) : stock.kernelFunc(call);
    },
  };
  patched.add(faster);
  tf.unregisterKernel(tf.Step, "tensorflow");
  tf.registerKernel(faster);
}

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
export async function tryNative(): Promise<string | null> {
  if (!isMainThread) return "is kept to the main thread";
  // Leaves out TensorFlow's notes and warnings, and keeps its errors.
  process.env.TF_CPP_MIN_LOG_LEVEL ??= "2";
  try {
    await import(NATIVE_PACKAGE);
    if (!(await tf.setBackend("tensorflow"))) return "failed to start";
    probe();
    patchNativeKernels();
    return null;
  } catch (error) {
    const [message] = messageOf(error).split("\n");
    return errorCode(error) === "ERR_MODULE_NOT_FOUND" && message.includes(`'${NATIVE_PACKAGE}'`)
      ? "is not installed"
      : `failed its probe: ${message}`;
  }
}
