import { Curve } from "../engine/kernels/codes.js";
import { softmax } from "../engine/operations/normalise.js";
import { activate, type Activation, add, multiply } from "../engine/operations/pointwise.js";
import { type CompileLayer, type Flow, flow, type LayerTable, sizeOf, widthOf } from "./flow.js";
import { rearrange } from "./shapes.js";

const SELU_SCALE = 1.0507009873554805;
const SELU_ALPHA = 1.6732632423543772;

const CURVES: Partial<Record<string, Activation>> = {
  elu: [Curve.Elu, 1, 1],
  gelu: [Curve.Gelu],
  gelu_new: [Curve.GeluByTanh],
  hardSigmoid: [Curve.Ramp, 0.2, 0.5],
  mish: [Curve.Mish],
  relu: [Curve.Relu],
  relu6: [Curve.CappedRelu, 6],
  selu: [Curve.Elu, SELU_SCALE, SELU_SCALE * SELU_ALPHA],
  sigmoid: [Curve.Sigmoid],
  softplus: [Curve.Softplus],
  softsign: [Curve.Softsign],
  swish: [Curve.Swish],
  tanh: [Curve.Tanh],
};

/** `isSpare` as in `activate`. */
export function curved(x: Flow, activation: Activation, isSpare = false): Flow {
  return {
    ...flow(x.shape, [x], (tape, value) => activate(tape, value, activation, isSpare)),
    pick: (places) => {
      const picked = x.pick?.(places);
      return picked && curved(picked, activation);
    },
  };
}

/** By an activation's name; or nothing, for a name of the program's own. */
export function activated(x: Flow, name: string, isSpare = false): Flow | undefined {
  if (name === "linear") return x;
  if (name !== "softmax" && name !== "logSoftmax") return CURVES[name] && curved(x, CURVES[name], isSpare);
  const width = widthOf(x);
  return {
    ...flow(x.shape, [x], (tape, value) => softmax(tape, value, width, name === "logSoftmax")),
    logits: width === sizeOf(x.shape) ? x : undefined,
  };
}

const ByName: CompileLayer<{ activation: string }> = ([x], { config }) => activated(x, config.activation);

const Softmax: CompileLayer<{ axis: number | number[] }> = ([x], { config }) => {
  const [axis, ...more] = [config.axis].flat();
  return more.length === 0 && [-1, x.shape.length].includes(axis) ? activated(x, "softmax") : undefined;
};

const ReLU: CompileLayer<{ maxValue?: number | null }> = ([x], { config: { maxValue } }) =>
  curved(x, typeof maxValue === "number" ? [Curve.CappedRelu, maxValue] : [Curve.Relu]);

const LeakyReLU: CompileLayer<{ alpha: number }> = ([x], { config }) => curved(x, [Curve.Bent, 0, config.alpha]);

const ThresholdedReLU: CompileLayer<{ theta: number }> = ([x], { config }) => curved(x, [Curve.Bent, config.theta, 0]);

const ELU: CompileLayer = ([x]) => activated(x, "elu");

const Rescaling: CompileLayer<{ scale: unknown; offset: unknown }> = ([x], { config: { scale, offset } }) =>
  typeof scale === "number" && typeof offset === "number" ? curved(x, [Curve.Line, scale, offset]) : undefined;

const PReLU: CompileLayer<{ sharedAxes: number[] | null }> = ([x], { config: { sharedAxes }, layout, weight }) => {
  const shape = x.shape.map((side, axis) => (sharedAxes?.includes(axis + 1) ? 1 : side));
  const alpha = flow(shape, [], () => weight("alpha"));
  const slopes = rearrange(layout, alpha, x.shape, (place) => place.map((at, axis) => at % shape[axis]));
  return flow(x.shape, [x, slopes], (tape, value, factors) => {
    const above = activate(tape, value, [Curve.Relu]);
    return add(tape, above, multiply(tape, add(tape, value, above, above.length, -1), factors));
  });
};

export const ACTIVATION_LAYERS: LayerTable = {
  Activation: ByName,
  Softmax,
  ReLU,
  LeakyReLU,
  ThresholdedReLU,
  ELU,
  Rescaling,
  PReLU,
};
