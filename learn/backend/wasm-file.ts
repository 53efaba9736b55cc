// Tells TensorFlow.js where its WebAssembly is in a browser. The build puts a copy beside this code, and bundlers take
// along a file that is named in this way.
import { setWasmPaths } from "@tensorflow/tfjs-backend-wasm";
import * as tf from "@tensorflow/tfjs-core";
import { assetUrl } from "../../platform/asset-url.js";

const href = assetUrl(new URL("./tfjs-backend-wasm-simd.wasm", import.meta.url));

// One file serves: our own kernels need vector instructions anyway, and TensorFlow.js's threads stay off.
tf.env().set("WASM_HAS_MULTITHREAD_SUPPORT", false);
setWasmPaths({
  "tfjs-backend-wasm.wasm": href,
  "tfjs-backend-wasm-simd.wasm": href,
  "tfjs-backend-wasm-threaded-simd.wasm": href,
});
