import "@tensorflow/tfjs-backend-wasm";
import * as tf from "@tensorflow/tfjs-core";
import { layers, sequential } from "@tensorflow/tfjs-layers";
import { alternate, report } from "./measure.js";

// Importing the learn entry replaces kernels, so the stock ones are kept first.
const stock = tf.getKernelsForBackend("wasm");
await (await import("dicechess-env/learn")).useBackend("wasm");
const supplied = tf.getKernelsForBackend("wasm");

function useKernels(kernels) {
  for (const kernel of kernels) {
    tf.unregisterKernel(kernel.kernelName, "wasm");
    tf.registerKernel(kernel);
  }
}

// A user's own model and optimiser: flattened planes, two hidden layers and a full policy head.
const dense = sequential({
  layers: [
    layers.dense({ inputShape: [1280], units: 256, activation: "relu" }),
    layers.dense({ units: 256, activation: "relu" }),
    layers.dense({ units: 4672 }),
  ],
});
const [inputs, targets] = [1280, 4672].map((width) => tf.randomUniform([256, width], 0, 1, "float32", 1));
const optimizer = tf.train.adam();
const stepWith = (kernels) => () => {
  useKernels(kernels);
  optimizer.minimize(() => tf.mean(tf.squaredDifference(dense.apply(inputs), targets)));
  return 256;
};
const rates = await alternate({ stock: stepWith(stock), supplied: stepWith(supplied) }, { seconds: 1 });
for (const [name, samples] of Object.entries(rates))
  report(`dense training step, ${name} kernels`, samples, "samples/s");
report("supplied against stock", rates.supplied / rates.stock, "×", { must: 4 });

const images = tf.variable(tf.randomUniform([64, 8, 8, 32], -1, 1, "float32", 1));
const normalisingWith = (layer) => () => {
  tf.tidy(() => void tf.variableGrads(() => tf.sum(layer.apply(images, { training: true }))));
  return 64;
};
const normalised = await alternate({
  batch: normalisingWith(layers.batchNormalization()),
  layer: normalisingWith(layers.layerNormalization()),
});
report("layer normalisation against batch normalisation", normalised.layer / normalised.batch, "×");
