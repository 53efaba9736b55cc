// TensorFlow.js reads the models of Keras 2. Its converter passes those of Keras 3 on as they are, and these are rewritten here.
import { InputError } from "../../../core/errors.js";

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

/** Rewrites a model in place. A weight's name loses those of the models around its layer. */
export function rewriteKeras3(topology: Json, weights: { name: string }[]): void {
  rewriteLayer((topology.model_config ?? topology) as StoredLayer);
  delete topology.training_config;
  for (const weight of weights) weight.name = weight.name.split("/").slice(-2).join("/");
}
