import { Activation } from "../engine/kernels/codes.js";
import { softmax } from "../engine/operations/normalise.js";
import { activate, type ActivationSpec, add, multiply } from "../engine/operations/pointwise.js";
import { type CompileLayer, type GraphNode, type LayerTable, node, sizeOf, widthOf } from "./graph.js";
import { rearrange } from "./shapes.js";

const SELU_SCALE = 1.0507009873554805;
const SELU_ALPHA = 1.6732632423543772;

const BY_NAME: Partial<Record<string, ActivationSpec>> = {
  elu: [Activation.Elu, 1, 1],
  gelu: [Activation.Gelu],
  gelu_new: [Activation.GeluByTanh],
  hardSigmoid: [Activation.Ramp, 0.2, 0.5],
  mish: [Activation.Mish],
  relu: [Activation.Relu],
  relu6: [Activation.CappedRelu, 6],
  selu: [Activation.Elu, SELU_SCALE, SELU_SCALE * SELU_ALPHA],
  sigmoid: [Activation.Sigmoid],
  softplus: [Activation.Softplus],
  softsign: [Activation.Softsign],
  swish: [Activation.Swish],
  tanh: [Activation.Tanh],
};

/** `inPlace` as in `activate`. */
export function withActivation(x: GraphNode, activation: ActivationSpec, inPlace = false): GraphNode {
  return {
    ...node(x.shape, [x], (tape, value) => activate(tape, value, activation, inPlace)),
    pick: (places) => {
      const picked = x.pick?.(places);
      return picked && withActivation(picked, activation);
    },
  };
}

/** By an activation's name; or nothing, for a name of the program's own. */
export function activated(x: GraphNode, name: string, inPlace = false): GraphNode | undefined {
  if (name === "linear") return x;
  if (name !== "softmax" && name !== "logSoftmax") return BY_NAME[name] && withActivation(x, BY_NAME[name], inPlace);
  const width = widthOf(x);
  return {
    ...node(x.shape, [x], (tape, value) => softmax(tape, value, width, name === "logSoftmax")),
    logits: width === sizeOf(x.shape) ? x : undefined,
  };
}

const ByName: CompileLayer<{ activation: string }> = ([x], { config }) => activated(x, config.activation);

const Softmax: CompileLayer<{ axis: number | number[] }> = ([x], { config }) => {
  const [axis, ...more] = [config.axis].flat();
  return more.length === 0 && [-1, x.shape.length].includes(axis) ? activated(x, "softmax") : undefined;
};

const ReLU: CompileLayer<{ maxValue?: number | null }> = ([x], { config: { maxValue } }) =>
  withActivation(x, typeof maxValue === "number" ? [Activation.CappedRelu, maxValue] : [Activation.Relu]);

const LeakyReLU: CompileLayer<{ alpha: number }> = ([x], { config }) =>
  withActivation(x, [Activation.LeakyThreshold, 0, config.alpha]);

const ThresholdedReLU: CompileLayer<{ theta: number }> = ([x], { config }) =>
  withActivation(x, [Activation.LeakyThreshold, config.theta, 0]);

const ELU: CompileLayer = ([x]) => activated(x, "elu");

const Rescaling: CompileLayer<{ scale: unknown; offset: unknown }> = ([x], { config: { scale, offset } }) =>
  typeof scale === "number" && typeof offset === "number"
    ? withActivation(x, [Activation.Line, scale, offset])
    : undefined;

const PReLU: CompileLayer<{ sharedAxes: number[] | null }> = ([x], { config: { sharedAxes }, layout, weight }) => {
  const shape = x.shape.map((side, axis) => (sharedAxes?.includes(axis + 1) ? 1 : side));
  const alpha = node(shape, [], () => weight("alpha"));
  const slopes = rearrange(layout, alpha, x.shape, (place) => place.map((at, axis) => at % shape[axis]));
  return node(x.shape, [x, slopes], (tape, value, factors) => {
    const above = activate(tape, value, [Activation.Relu]);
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
