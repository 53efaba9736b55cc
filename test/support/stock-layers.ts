import * as tf from "@tensorflow/tfjs-core";
import { input, layers, model } from "@tensorflow/tfjs-layers";
import { wrongSlopes } from "./slopes.js";

export const ACTIVATIONS = [
  ...["elu", "gelu", "gelu_new", "hardSigmoid", "linear", "logSoftmax", "mish", "relu", "relu6", "selu"],
  ...["sigmoid", "softmax", "softplus", "softsign", "swish", "tanh"],
];

const [ROW, LINE, IMAGE, BOARD, VOLUME] = [[6], [6, 4], [6, 6, 4], [8, 8, 5], [4, 4, 4, 2]];
const FIRST = { dataFormat: "channelsFirst" };
const convolution = { filters: 3, kernelSize: 3, padding: "same" };
const recurrent = { units: 3, returnSequences: true };
const pools = [
  { poolSize: 2 },
  { poolSize: 3, strides: 1, padding: "same" },
  { poolSize: 3, strides: 2, padding: "same" },
  { poolSize: 2, strides: 1, padding: "same" },
  { poolSize: 3, strides: 2 },
  { poolSize: 1, strides: 2, padding: "same" },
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
  ...each("prelu", [IMAGE], { sharedAxes: [1, 2] }, { sharedAxes: [3] }),
  ...each("reLU", [ROW], { maxValue: 0.5 }),
  ...each("softmax", [ROW]),
  ...each("softmax", [LINE], { axis: -1 }, { axis: [1, 2] }),
  ...each("dense", [IMAGE], { units: 3 }, { units: 1, useBias: false }),
  ...each(
    "conv1d",
    [LINE],
    convolution,
    { filters: 2, kernelSize: 2, strides: 2 },
    { ...convolution, dilationRate: 2 },
  ),
  ...each(
    "conv2d",
    [BOARD],
    convolution,
    { ...convolution, filters: 10, useBias: false },
    { ...convolution, kernelSize: 5 },
  ),
  ...each(
    "conv2d conv2dTranspose",
    [IMAGE],
    { ...convolution, strides: 2 },
    { filters: 2, kernelSize: [3, 2], strides: [2, 3] },
    { filters: 2, kernelSize: 1, strides: 2, padding: "same" },
  ),
  ...each("separableConv2d", [IMAGE], { ...convolution, depthMultiplier: 2 }, { ...convolution, dilationRate: 2 }),
  ...each(
    "conv2d",
    [IMAGE],
    { filters: 2, kernelSize: 2, dilationRate: [2, 3], activation: "relu" },
    { ...convolution, ...FIRST, dilationRate: 2, activation: "tanh" },
  ),
  ...each("conv3d", [VOLUME], { ...convolution, dilationRate: 2 }, { filters: 2, kernelSize: 2, strides: 2 }),
  ...each("conv2d conv2dTranspose separableConv2d", [IMAGE], convolution, { filters: 2, kernelSize: 2, strides: 2 }),
  ...each(
    "conv2d",
    [IMAGE],
    { ...convolution, dilationRate: 2 },
    { ...convolution, dataFormat: "channelsFirst" },
    { ...convolution, useBias: false },
  ),
  ...each(
    "depthwiseConv2d",
    [IMAGE],
    { kernelSize: 3, depthMultiplier: 2, padding: "same" },
    { kernelSize: 2, strides: 2 },
    { kernelSize: 3, dilationRate: 2 },
  ),
  ...each("conv3d conv3dTranspose", [VOLUME], convolution),
  ...each(
    "cropping2D",
    [IMAGE],
    { cropping: 1 },
    {
      cropping: [
        [0, 1],
        [2, 0],
      ],
      ...FIRST,
    },
  ),
  ...each(
    "upSampling2d",
    [IMAGE],
    {},
    { size: [3, 1] },
    FIRST,
    { interpolation: "bilinear" },
    { size: [1, 3], interpolation: "bilinear" },
  ),
  ...each("upSampling2d", [[1, 1, 2]], {}, { interpolation: "bilinear" }),
  ...each(
    "zeroPadding2d",
    [IMAGE],
    {},
    {
      padding: [
        [0, 1],
        [2, 0],
      ],
      ...FIRST,
    },
  ),
  ...each("flatten globalAveragePooling2d globalMaxPooling2d", [IMAGE], FIRST),
  ...each("averagePooling2d maxPooling2d", [IMAGE], { poolSize: 2, ...FIRST }),
  ...each("dropout gaussianDropout alphaDropout", [IMAGE], { rate: 0.3 }),
  ...each("dropout", [IMAGE], { rate: 0.3, noiseShape: [null, 1, 1, null] }),
  ...each("spatialDropout1d", [LINE], { rate: 0.3 }),
  ...each("gaussianNoise", [ROW], { stddev: 0.3 }),
  ...each("repeatVector", [ROW], { n: 3 }),
  ...each("reshape", [IMAGE], { targetShape: [36, 4] }),
  ...each("permute", [IMAGE], { dims: [2, 3, 1] }, { dims: [2, 1, 3] }, { dims: [3, 2, 1] }),
  ...each("embedding", ["indices"], { inputDim: 5, outputDim: 3 }),
  ...each("categoryEncoding", ["indices"], { numTokens: 5, outputMode: "count" }),
  ...each("add average concatenate maximum minimum multiply", [IMAGE, IMAGE]),
  ...[
    [IMAGE, [1, 1, 4]],
    [[4], IMAGE],
    [
      [6, 1, 4],
      [1, 6, 1],
    ],
    [LINE, [1], LINE],
  ].flatMap((shapes) => each("add multiply maximum", shapes)),
  ...each("concatenate", [IMAGE, [6, 3, 4]], { axis: 2 }),
  ...each("dot", [LINE, LINE], { axes: 2 }, { axes: 1 }, { axes: 1, normalize: true }),
  ...each("dot", [LINE, [4, 3]], { axes: [2, 1] }),
  ...each("dot", [ROW, ROW], { axes: -1 }),
  ...each("dot", [LINE, ROW], { axes: 1 }),
  ...each("dot", [ROW, LINE], { axes: 1 }),
  ...[ROW, LINE, IMAGE].flatMap((shape) => each("batchNormalization layerNormalization", [shape])),
  ...each("batchNormalization", [IMAGE], { axis: 1 }, { center: false }, { scale: false }),
  ...each("layerNormalization", [IMAGE], { axis: [1, 2, 3] }, { axis: 1 }, { center: false }, { scale: false }),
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

export const noise = (shape, seed) => tf.randomUniform(shape, -2, 2, "float32", seed);

/** Whole numbers have the ties and zeros that planes and ReLUs give. */
export const INPUTS = {
  "both signs": (x) => x,
  negative: (x) => tf.neg(tf.abs(x)),
  "whole numbers": (x) => tf.round(x),
};

export const labelOf = ([name, settings, shapes]) =>
  `${name} ${JSON.stringify(settings) ?? ""} on ${shapes.join(" and ")}`;

export const makeLayer = ([name, settings]) =>
  layers[name](typeof settings === "function" ? settings() : structuredClone(settings));

/** Weights that depend on nothing but their shapes and places. */
export function fillWeights(built, bound = 0.8) {
  tf.tidy(() =>
    built.weights.forEach((weight, index) => {
      const values = tf.mul(noise(weight.shape, index + 1), bound / 2);
      weight.write(weight.name.includes("variance") ? tf.add(tf.abs(values), 0.2) : values);
    }),
  );
  return built;
}

function withFixedNoise(work) {
  const stock = Reflect.get(Math, "random");
  Reflect.set(Math, "random", () => 0.5);
  try {
    return work();
  } finally {
    Reflect.set(Math, "random", stock);
  }
}

/** On the back end in use: a layer's output, and where its gradients differ from finite differences. */
async function runLayer(one, kind, training) {
  const shapes = one[2];
  const ends = shapes.map((shape) => input({ shape: shape === "indices" ? [4] : shape }));
  const built = fillWeights(model({ inputs: ends, outputs: makeLayer(one).apply(ends.length > 1 ? ends : ends[0]) }));
  const inputs = shapes.map((shape, index) =>
    shape === "indices"
      ? tf.tensor([0, 4, 4, 1, 2, 3, 0, 1], [2, 4])
      : tf.variable(INPUTS[kind](noise([3, ...shape], 100 + index))),
  );
  const run = () => withFixedNoise(() => built.apply(inputs, { training }));
  const output = run();
  const shares = noise(output.shape, 9);
  const variables = [
    ...inputs.filter((one) => one instanceof tf.Variable),
    ...built.trainableWeights.map((weight) => weight.read()),
  ];
  const { grads } = variables.length > 0 ? tf.variableGrads(() => tf.sum(tf.mul(run(), shares)), variables) : {};
  const wrong = [];
  // On whole numbers the first jumps, and in the others one number is in several ties, so there is no slope.
  const hasNoSlope =
    kind === "whole numbers" &&
    /^(thresholdedReLU|maximum.*\b1\b|maxPooling.*"poolSize":3|maxPooling.*"strides":1)/.test(labelOf(one));
  for (const [nth, variable] of hasNoSlope ? [] : variables.entries()) {
    const lossAt = (numbers) =>
      tf.tidy(() => {
        variable.assign(tf.tensor(numbers, variable.shape));
        const weights = shares.dataSync();
        return run()
          .dataSync()
          .reduce((sum, number, at) => sum + number * weights[at], 0);
      });
    const found = await wrongSlopes(variable.dataSync().slice(), grads[variable.name].dataSync(), lossAt);
    wrong.push(...found.slice(0, 1).map((text) => `gradient ${nth} ${text}`));
  }
  const numbers = [output, ...variables.map(({ name }) => grads[name])].flatMap((tensor) => [...tensor.dataSync()]);
  return { shape: output.shape.join(), numbers, wrong };
}

/** TensorFlow.js refuses these on every back end, with an error. */
export const STOCK_REFUSALS = /^(conv3dTranspose|\w+Normalization \{"(center|scale)|centerCrop|resizing|randomWidth)/;

export function largestGap(got, wanted) {
  return got.length === wanted.length
    ? Math.max(0, ...Array.from(got, (value, at) => Math.abs(value - wanted[at]) / (1 + Math.abs(wanted[at]))))
    : Infinity;
}

/** On one of the `INPUTS`: where a back end differs from the CPU's, and either one's gradients from finite differences. */
export async function sweepLayers(useBackend, backend, kind) {
  const problems = [];
  for (const one of LAYER_CASES) {
    for (const training of /normalization|dropout|noise/i.test(one[0]) ? [false, true] : [false]) {
      const label = `${labelOf(one)}${training ? " in training" : ""}`;
      const results = [];
      for (const name of ["cpu", backend]) {
        await useBackend(name);
        const result = await runLayer(one, kind, training).catch(({ message }) => ({
          wrong: STOCK_REFUSALS.test(label) ? [] : [message],
        }));
        problems.push(...result.wrong.map((text) => `${label}, ${name}: ${text}`));
        if (result.numbers) results.push(result);
      }
      const [cpu, other = cpu] = results;
      if (cpu && (cpu.shape !== other.shape || !(largestGap(other.numbers, cpu.numbers) < 1e-3)))
        problems.push(`${label}: the back ends differ`);
    }
  }
  return problems;
}
