// Models from Python. TensorFlow.js reads those of Keras 2, and its converter passes those of Keras 3 on as they are, so these are
// rewritten here. A few settings mean something else in TensorFlow.js than in either Keras.
import type { LayersModel } from "@tensorflow/tfjs-layers";
import { InputError } from "../../../core/errors.js";
import { allLayers } from "../../compile/survey.js";

type Json = Record<string, unknown>;
type Link = [layer: string, node: number, tensor: number];

interface StoredLayer {
  class_name: string;
  config: Json & { name: string; layers?: StoredLayer[] };
  inbound_nodes?: unknown[];
}

/** The layers that mean the same in Keras 3 and in TensorFlow.js. TensorFlow.js has others of the same name that don't, such as the recurrent ones. */
export const KNOWN_LAYERS = new Set(
  `Functional Sequential InputLayer Dense Conv2D DepthwiseConv2D SeparableConv2D BatchNormalization LayerNormalization Activation
  ReLU LeakyReLU PReLU ELU Softmax Dropout Flatten Reshape Permute Add Multiply Average Maximum Minimum Concatenate Dot
  GlobalAveragePooling1D GlobalAveragePooling2D GlobalMaxPooling1D GlobalMaxPooling2D MaxPooling2D AveragePooling2D
  ZeroPadding2D`.split(/\s+/),
);

/** TensorFlow.js would pass over any other value of these settings, and compute something else. */
const FIXED_SETTINGS: Json = { groups: 1, keepdims: false, rms_scaling: false, negative_slope: 0, threshold: 0 };

export const KERAS_3_ADVICE = "Build it with the package tf_keras, which is Keras 2, and convert that";

function refuse(what: string): never {
  throw new InputError(`TensorFlow.js lacks ${what}`);
}

export function isFromKeras3(topology: Json): boolean {
  return /"batch_shape":|"__keras_tensor__"/.test(JSON.stringify(topology));
}

function rewriteSettings({ class_name: kind, config }: StoredLayer): void {
  if (!KNOWN_LAYERS.has(kind)) refuse(`its layer ${kind}`);
  if (kind === "InputLayer") config.batch_input_shape = config.batch_shape;
  if (kind === "LeakyReLU") [config.alpha, config.negative_slope] = [config.negative_slope, 0];
  if (config.activation === "silu") config.activation = "swish";
  // Keras 3 gave this name to another slope.
  if (config.activation === "hard_sigmoid") refuse("its activation hard_sigmoid");
  config.dtype = "float32";
  for (const [key, value] of Object.entries(config)) {
    if (value !== (FIXED_SETTINGS[key] ?? value)) refuse(`${key}=${String(value)} for its layer ${config.name}`);
    if (!key.endsWith("_regularizer") || !value) continue;
    config[key] = { class_name: "L1L2", config: { l1: 0, l2: 0, ...(value as StoredLayer).config } };
  }
}

function linksIn(value: unknown): Link[] {
  if (typeof value !== "object" || value === null) return [];
  return Array.isArray(value) && typeof value[0] === "string" ? [value as Link] : Object.values(value).flatMap(linksIn);
}

/** Rewrites a layer in place, with any layers inside it. */
function rewriteLayer(layer: StoredLayer): void {
  rewriteSettings(layer);
  const { config } = layer;
  if (!config.layers) return;
  const { layers } = config;
  layers.forEach(rewriteLayer);
  if (layer.class_name === "Sequential") return;
  // A nested model's first node is its own graph. Keras 3 counts that in some files, and not in others.
  const all = linksIn([layers.map((inner) => inner.inbound_nodes), config.output_layers]);
  const isUncounted = ({ config: { name, layers: nested } }: StoredLayer): boolean =>
    nested !== undefined && all.some(([to, node]) => to === name && node === 0);
  const shifted = layers.filter(isUncounted).map((inner) => inner.config.name);
  const renumbered = (value: unknown): Link[] =>
    linksIn(value).map(([name, node, tensor]) => [name, node + +shifted.includes(name), tensor]);
  for (const inner of layers) {
    inner.inbound_nodes = (inner.inbound_nodes as { args: unknown[]; kwargs?: Json }[]).map(({ args, kwargs = {} }) => {
      if (args.length !== 1 || Object.values(kwargs).some(Boolean))
        refuse(`the further arguments of its layer ${inner.config.name}`);
      return renumbered(args).map((link) => [...link, {}]);
    });
  }
  for (const key of ["input_layers", "output_layers"]) config[key] = renumbered(config[key]);
}

function layersIn(json: unknown): StoredLayer[] {
  if (typeof json !== "object" || json === null) return [];
  return [
    ...("class_name" in json && "config" in json ? [json as StoredLayer] : []),
    ...Object.values(json).flatMap(layersIn),
  ];
}

function isFromPython({ keras_version: version }: Json): boolean {
  return typeof version === "string" && !version.startsWith("tfjs");
}

/** Refuses the settings of any Keras that TensorFlow.js would load, and then compute something else with. */
export function checkKerasSettings(topology: Json): void {
  for (const { class_name: kind, config } of isFromPython(topology) ? layersIn(topology) : []) {
    if (config.data_format === "channels_first" && /^(Global\w+1D|SeparableConv2D)$/.test(kind))
      refuse(`channels_first for its layer ${config.name}`);
    if (kind === "DepthwiseConv2D" && [config.dilation_rate ?? 1].flat().some((rate) => rate !== 1))
      refuse(`a dilation_rate for its layer ${config.name}`);
  }
}

/** TensorFlow.js concatenates along the last axis for any negative one, so those are counted from the front. It has a softmax along no other. */
export function mendKerasAxes(topology: Json, model: LayersModel): void {
  for (const layer of isFromPython(topology) ? allLayers(model) : []) {
    const axis = Reflect.get(layer, "axis") as number | number[];
    const kind = layer.getClassName();
    const rank = layer.inboundNodes.at(0)?.inputTensors.at(0)?.shape.length ?? 0;
    if (kind === "Concatenate" && Number(axis) < -1) Reflect.set(layer, "axis", Number(axis) + rank);
    if (kind === "Softmax" && [axis].flat().length === 1 && ![-1, rank - 1].includes(Number(axis)))
      refuse(`the axis ${Number(axis)} for its layer ${layer.name}`);
  }
}

/** Rewrites a model in place. A weight's name loses those of the models around its layer. */
export function rewriteKeras3(topology: Json, weights: { name: string }[]): void {
  rewriteLayer((topology.model_config ?? topology) as StoredLayer);
  delete topology.training_config;
  const depthwise = layersIn(topology)
    .filter(({ class_name: kind }) => kind === "DepthwiseConv2D")
    .map(({ config }) => `${config.name}/kernel`);
  for (const weight of weights) {
    const name = weight.name.split("/").slice(-2).join("/");
    weight.name = depthwise.includes(name) ? name.replace("/", "/depthwise_") : name;
  }
}
