import * as tf from "@tensorflow/tfjs-core";
import { input, layers, model } from "@tensorflow/tfjs-layers";

export const ACTIVATIONS = [
  ...["elu", "gelu", "gelu_new", "hardSigmoid", "linear", "logSoftmax", "mish", "relu", "relu6", "selu"],
  ...["sigmoid", "softmax", "softplus", "softsign", "swish", "tanh"],
];

const [ROW, LINE, IMAGE, VOLUME] = [[6], [6, 4], [6, 6, 4], [4, 4, 4, 2]];
const convolution = { filters: 3, kernelSize: 3, padding: "same" };
const recurrent = { units: 3, returnSequences: true };
const pools = [
  { poolSize: 2 },
  { poolSize: 3, strides: 1, padding: "same" },
  { poolSize: 3, strides: 2, padding: "same" },
];
const each = (names, shapes, ...settings) =>
  names.split(" ").flatMap((name) => (settings.length > 0 ? settings : [{}]).map((one) => [name, one, shapes]));

/** Each stock layer's name, some settings, and its inputs' shapes. Settings that hold layers are functions. */
export const LAYER_CASES = [
  ...ACTIVATIONS.flatMap((activation) => [
    ["activation", { activation }, [ROW]],
    ["dense", { units: 3, activation }, [ROW]],
    ["conv2d", { ...convolution, activation }, [IMAGE]],
  ]),
  ...each("elu leakyReLU prelu reLU thresholdedReLU flatten", [IMAGE]),
  ...each("prelu", [IMAGE], { sharedAxes: [1, 2] }),
  ...each("reLU", [ROW], { maxValue: 0.5 }),
  ...each("softmax", [ROW]),
  ...each("dense", [IMAGE], { units: 3 }, { units: 1, useBias: false }),
  ...each("conv1d", [LINE], convolution, { filters: 2, kernelSize: 2, strides: 2 }),
  ...each("conv2d conv2dTranspose separableConv2d", [IMAGE], convolution, { filters: 2, kernelSize: 2, strides: 2 }),
  ...each(
    "conv2d",
    [IMAGE],
    { ...convolution, dilationRate: 2 },
    { ...convolution, dataFormat: "channelsFirst" },
    { ...convolution, useBias: false },
  ),
  ...each("depthwiseConv2d", [IMAGE], { kernelSize: 3, depthMultiplier: 2, padding: "same" }),
  ...each("conv3d conv3dTranspose", [VOLUME], convolution),
  ...each("cropping2D", [IMAGE], { cropping: 1 }),
  ...each("upSampling2d", [IMAGE], {}, { interpolation: "bilinear" }),
  ...each("zeroPadding2d", [IMAGE]),
  ...each("dropout gaussianDropout alphaDropout", [IMAGE], { rate: 0.3 }),
  ...each("spatialDropout1d", [LINE], { rate: 0.3 }),
  ...each("gaussianNoise", [ROW], { stddev: 0.3 }),
  ...each("repeatVector", [ROW], { n: 3 }),
  ...each("reshape", [IMAGE], { targetShape: [36, 4] }),
  ...each("permute", [IMAGE], { dims: [2, 3, 1] }),
  ...each("embedding", ["indices"], { inputDim: 5, outputDim: 3 }),
  ...each("categoryEncoding", ["indices"], { numTokens: 5, outputMode: "count" }),
  ...each("add average concatenate maximum minimum multiply", [IMAGE, IMAGE]),
  ...each("add multiply", [IMAGE, [1, 1, 4]]),
  ...each("dot", [LINE, LINE], { axes: 2 }, { axes: 1, normalize: true }),
  ...[ROW, LINE, IMAGE].flatMap((shape) => each("batchNormalization layerNormalization", [shape])),
  ...each("batchNormalization", [IMAGE], { axis: 1 }, { center: false }, { scale: false }),
  ...each("layerNormalization", [IMAGE], { axis: [1, 2, 3] }, { axis: 1 }),
  ...each("averagePooling1d maxPooling1d", [LINE], ...pools),
  ...each("averagePooling2d maxPooling2d", [IMAGE], ...pools),
  ...each("averagePooling3d maxPooling3d", [VOLUME], ...pools),
  ...each("globalAveragePooling1d globalMaxPooling1d masking", [LINE]),
  ...each("globalAveragePooling2d globalMaxPooling2d", [IMAGE]),
  ...each("gru lstm simpleRNN", [LINE], recurrent, { units: 2, goBackwards: true }),
  ...each("convLstm2d", [VOLUME], convolution),
  ...each("rnn", [LINE], () => ({
    cell: layers.stackedRNNCells({
      cells: [layers.gruCell({ units: 3 }), layers.lstmCell({ units: 3 }), layers.simpleRNNCell({ units: 2 })],
    }),
  })),
  ...each("bidirectional", [LINE], () => ({ layer: layers.lstm(recurrent) })),
  ...each("timeDistributed", [LINE], () => ({ layer: layers.dense({ units: 2 }) })),
  ...each("rescaling", [IMAGE], { scale: 2, offset: 1 }),
  ...each("centerCrop resizing", [IMAGE], { height: 4, width: 4 }),
  ...each("resizing", [IMAGE], { height: 8, width: 8, interpolation: "nearest" }),
  ...each("randomWidth", [IMAGE], { factor: 0.3, seed: 1 }),
];

const noise = (shape, seed) => tf.randomUniform(shape, -2, 2, "float32", seed);

/** Whole numbers have the ties and zeros that planes and ReLUs give. */
export const INPUTS = {
  "both signs": (x) => x,
  negative: (x) => tf.neg(tf.abs(x)),
  "whole numbers": (x) => tf.round(x),
};

function attempt(work) {
  try {
    return tf.tidy(() => work().map((tensor) => `${tensor.shape}|${tensor.dataSync().join()}`));
  } catch (error) {
    return error.message;
  }
}

/** On the back end in use: a layer's output in play, its output in training, and its gradients. A failure is a message. */
function runLayer([name, settings, shapes], kind) {
  const ends = shapes.map((shape) => input({ shape: shape === "indices" ? [4] : shape }));
  const layer = layers[name](typeof settings === "function" ? settings() : { ...settings });
  const built = model({ inputs: ends, outputs: layer.apply(ends.length > 1 ? ends : ends[0]) });
  built.setWeights(
    built.getWeights().map(({ shape }, index) => {
      const values = tf.mul(noise(shape, index + 1), 0.4);
      return built.weights[index].name.includes("variance") ? tf.abs(values) : values;
    }),
  );
  const inputs = shapes.map((shape, index) =>
    shape === "indices"
      ? tf.tensor([
          [0, 4, 4, 1],
          [2, 3, 0, 1],
        ])
      : tf.variable(INPUTS[kind](noise([3, ...shape], 100 + index))),
  );
  const run = (training) => {
    const stock = Reflect.get(Math, "random");
    Reflect.set(Math, "random", () => 0.5);
    try {
      return built.apply(inputs, { training });
    } finally {
      Reflect.set(Math, "random", stock);
    }
  };
  const variables = [
    ...inputs.filter((one) => one instanceof tf.Variable),
    ...built.trainableWeights.map((weight) => weight.read()),
  ];
  const gradients = (training) => () => {
    const loss = () => {
      const output = run(training);
      return tf.sum(tf.mul(output, noise(output.shape, 9)));
    };
    const { grads } = tf.variableGrads(loss, variables);
    return variables.map(({ name }) => grads[name]);
  };
  return {
    play: attempt(() => [run(false)]),
    "gradients in play": variables.length > 0 ? attempt(gradients(false)) : [],
    training: attempt(() => [run(true)]),
    "gradients in training": variables.length > 0 ? attempt(gradients(true)) : [],
  };
}

/** TensorFlow.js refuses these on its CPU back end too, with an error. */
const STOCK_REFUSALS =
  /^(conv2d \{.*dilationRate|conv3dTranspose|batchNormalization \{"(axis|center|scale)|centerCrop|resizing|randomWidth)/;

function differences(label, got, wanted) {
  return Object.keys(wanted).flatMap((part) => {
    const failures = [got[part], wanted[part]].filter((result) => typeof result === "string");
    if (failures.length > 0)
      return typeof wanted[part] === "string" && STOCK_REFUSALS.test(label)
        ? []
        : [`${label}, ${part}: ${failures[0]}`];
    return got[part].flatMap((text, index) => {
      const [[shape, values], [rightShape, right]] = [text, wanted[part][index]].map((one) => one.split("|"));
      const rights = right.split(",").map(Number);
      const worst = Math.max(
        ...values.split(",").map((value, at) => Math.abs(value - rights[at]) / (1 + Math.abs(rights[at]))),
      );
      return shape === rightShape && worst < 1e-3 ? [] : [`${label}, ${part} ${index}: off by ${worst}`];
    });
  });
}

/** Where a back end's layers differ from the CPU's, on one of the `INPUTS`. */
export async function compareWithCpu(useBackend, backend, kind) {
  await useBackend("cpu");
  const wanted = LAYER_CASES.map((one) => runLayer(one, kind));
  await useBackend(backend);
  return LAYER_CASES.flatMap((one, index) =>
    differences(`${one[0]} ${JSON.stringify(one[1])}`, runLayer(one, kind), wanted[index]),
  );
}
