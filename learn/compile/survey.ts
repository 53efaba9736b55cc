// What can be told about a model from its layers.
import {
  constraints,
  initializers,
  layers,
  type LayersModel,
  regularizers,
  type SymbolicTensor,
} from "@tensorflow/tfjs-layers";

export function isModel(layer: layers.Layer): layer is LayersModel {
  return "layers" in layer && "outputs" in layer;
}

export function describeLayer(layer: layers.Layer): string {
  return isModel(layer) ? `model ${layer.name}` : `layer ${layer.name} (${layer.getClassName()})`;
}

/** A nested model's layers, a wrapper's, or a recurrent layer's cells. */
function layersIn(layer: layers.Layer): layers.Layer[] {
  if (isModel(layer)) return layer.layers;
  return Object.values(layer)
    .flat()
    .filter((member): member is layers.Layer => member instanceof layers.Layer);
}

/** This layer or model and all inside it, each once, in an order that saving and loading keep. */
export function allLayers(outermost: layers.Layer): layers.Layer[] {
  const found = new Set([outermost]);
  for (const layer of found) for (const inner of layersIn(layer)) found.add(inner);
  return [...found];
}

/** The layers that are not trainable, or lie in one that is not, or whose own scale and centre have been frozen. */
export function frozenLayers(model: LayersModel): Set<layers.Layer> {
  const trained = new Set(model.trainableWeights);
  const isFrozen = (layer: layers.Layer): boolean =>
    !layer.trainable ||
    (isBatchNorm(layer) && layer.weights.length > 2 && !layer.weights.some((weight) => trained.has(weight)));
  return new Set(allLayers(model).filter(isFrozen).flatMap(allLayers));
}

export function isBatchNorm(layer: layers.Layer): boolean {
  return layer.getClassName() === "BatchNormalization";
}

/** The layers whose statistics training moves. */
export function liveBatchNorms(model: LayersModel, among = allLayers(model)): layers.Layer[] {
  const frozen = frozenLayers(model);
  return [...new Set(among)].filter((layer) => isBatchNorm(layer) && !frozen.has(layer));
}

/** Whether any layer draws random numbers while it trains. */
export function hasDropout(model: LayersModel): boolean {
  return allLayers(model).some((layer) => /Dropout|GaussianNoise/.test(layer.getClassName()));
}

const KNOWN_CLASSES = new Set(
  [layers, initializers, regularizers, constraints]
    .flatMap((makers) => Object.keys(makers))
    .concat("Model", "Functional", "Sequential")
    .map((name) => name.toLowerCase()),
);

/** Notes a layer class of this package's, which every thread therefore has. */
export function addKnownClass(name: string): void {
  KNOWN_CLASSES.add(name.toLowerCase());
}

/** Whether TensorFlow.js or this package has registered the class. */
export function isKnownClass(name: string | undefined): boolean {
  return KNOWN_CLASSES.has(String(name).toLowerCase());
}

const STOCK_ACTIVATION =
  /^(elu|gelu(_new)?|hard_sigmoid|linear|(log_)?softmax|mish|relu6?|selu|sigmoid|softplus|softsign|swish|tanh)$/;

/** Whether a model has a layer, activation, initialiser, regulariser or constraint that the program has registered itself. */
export function hasOwnClasses(model: LayersModel): boolean {
  const names = (model.toJSON() as string).matchAll(/(class_name|activation)":"((?:[^"\\]|\\.)*)"/g);
  return Array.from(names).some(
    ([, key, name]) => !(key === "activation" ? STOCK_ACTIVATION.test(name) : isKnownClass(name)),
  );
}

/** TensorFlow.js hands such a layer's mask on to later layers, so they must all run in one call. */
export function makesMask(layer: layers.Layer): boolean {
  const name = layer.getClassName();
  if (isKnownClass(name)) return name === "Masking" || Reflect.get(layer, "maskZero") === true;
  return layer.supportsMasking && layer.computeMask !== layers.Layer.prototype.computeMask;
}

/** Follows a model from its inputs to its outputs, through nested models too. `visit` gives a layer's outputs. */
export function trace<T>(model: LayersModel, inputs: T[], visit: (layer: layers.Layer, inputs: T[]) => T[]): T[] {
  const known = new Map(model.inputs.map((input, nth) => [input, inputs[nth]]));
  const follow = (tensor: SymbolicTensor): T => {
    if (!known.has(tensor)) {
      const { sourceLayer: layer, nodeIndex } = tensor;
      const given = tensor.inputs.map(follow);
      const outputs = isModel(layer) ? trace(layer, given, visit) : visit(layer, given);
      layer.inboundNodes[nodeIndex].outputTensors.forEach((output, nth) => known.set(output, outputs[nth]));
    }
    return known.get(tensor) as T;
  };
  return model.outputs.map(follow);
}
