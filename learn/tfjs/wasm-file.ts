// Tells TensorFlow.js where its WebAssembly is in a browser. The build puts a copy beside this code, and bundlers take
// along a file that is named in this way.
import { setWasmPaths } from "@tensorflow/tfjs-backend-wasm";
import * as tf from "@tensorflow/tfjs-core";
import { bundledAsset, namedAsset } from "../../platform/asset-url.js";

function findWasm(): string {
  const bundled = (): URL => new URL("./tfjs-backend-wasm-simd.wasm", import.meta.url);
  return namedAsset("wasm") ?? bundledAsset(bundled) ?? "tfjs-backend-wasm-simd.wasm";
}

// One file serves: our own kernels need vector instructions anyway, and TensorFlow.js's threads stay off.
tf.env().set("WASM_HAS_MULTITHREAD_SUPPORT", false);
// With a getter, the address is worked out when the file is fetched.
setWasmPaths({
  "tfjs-backend-wasm.wasm": "unused",
  get "tfjs-backend-wasm-simd.wasm"() {
    return findWasm();
  },
  "tfjs-backend-wasm-threaded-simd.wasm": "unused",
});
