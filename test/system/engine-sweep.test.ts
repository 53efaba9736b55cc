import * as tf from "@tensorflow/tfjs-core";
import { describe, expect, test } from "vitest";
import { deserializeModel, serializeModel } from "../../learn/network/storage/model-files.js";
import { differentiator, modelAround } from "../support/engine.js";
import { wrongSlopes } from "../support/slopes.js";
import { labelOf, largestGap, LAYER_CASES, STOCK_REFUSALS } from "../support/stock-layers.js";

/** All others must be compiled. */
const LEFT_TO_TENSORFLOW =
  /^(gru|lstm|simpleRNN|rnn|convLstm2d|bidirectional|masking|\w+Pooling3d|softmax \{"axis":\[|dot.*normalize|upSampling2d.*bilinear|(gaussian|alpha).* in training)/;
const REFUSED = /^(conv3dTranspose|centerCrop|resizing|randomWidth)/;

const CASES = LAYER_CASES.filter(([, , shapes]) => shapes[0] !== "indices").flatMap((one) =>
  (/normalization|dropout|noise/i.test(one[0]) ? [false, true] : [false]).map((trainsLayers) => [
    `${labelOf(one)}${trainsLayers ? " in training" : ""}`,
    one,
    trainsLayers,
  ]),
);

describe.each(CASES.filter(([label]) => !REFUSED.test(label)))("%s", (label, one, trainsLayers) => {
  test("on the engine its gradients are its slopes, and it agrees with TensorFlow.js after saving and loading", async () => {
    const network = modelAround(one);
    const copy = await deserializeModel(await serializeModel(network));
    const differentiate = await differentiator(network, { trainsLayers });
    expect(differentiate.learner.network.compiled.foreign.size > 0).toBe(LEFT_TO_TENSORFLOW.test(label));
    const { outputs, gradients } = await differentiate();
    for (const [nth, weight] of network.trainableWeights.entries()) {
      const lossAt = async (numbers) => {
        tf.tidy(() => void weight.write(tf.tensor(numbers, weight.shape)));
        return (await differentiate()).loss;
      };
      expect(await wrongSlopes(weight.read().dataSync().slice(), gradients[nth], lossAt), weight.name).toEqual([]);
    }
    // The engine draws its own dropout.
    if (STOCK_REFUSALS.test(label) || (trainsLayers && /^(spatialD|d)ropout/.test(label))) return;
    const wanted = await (await differentiator(copy, { trainsLayers, backend: "cpu" }))();
    expect(largestGap(outputs, wanted.outputs)).toBeLessThan(1e-4);
    gradients.forEach((gradient, nth) => expect(largestGap(gradient, wanted.gradients[nth])).toBeLessThan(1e-3));
  });
});
