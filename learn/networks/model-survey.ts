// What can be told about a model from its layers.
import { constraints, initializers, layers, type LayersModel, regularizers } from "@tensorflow/tfjs-layers";
import { BoardLayer } from "../board/board-layer.js";
import { FromToHead } from "./from-to-head.js";

export function isModel(layer: layers.Layer): layer is LayersModel {
  return "layers" in layer;
}

/** Those inside nested models and wrappers too, each once. */
export function allLayers(model: LayersModel): layers.Layer[] {
  const inside = (layer: layers.Layer): layers.Layer[] => {
    const { layer: wrapped } = layer as { layer?: layers.Layer };
    return (isModel(layer) ? layer.layers : wrapped ? [wrapped] : []).flatMap((inner) => [inner, ...inside(inner)]);
  };
  return [...new Set(inside(model))];
}

/** Whether any layer draws random numbers while it trains. */
export function hasDropout(model: LayersModel): boolean {
  return allLayers(model).some((layer) => /Dropout|GaussianNoise/.test(layer.getClassName()));
}

export function hasBatchNorm(model: LayersModel): boolean {
  return allLayers(model).some((layer) => layer.getClassName() === "BatchNormalization");
}

/** About how many multiplications one position takes: each weight of a kernel, at each place where it is applied. */
export function countMultiplications(model: LayersModel): number {
  let total = 0;
  for (const layer of allLayers(model).filter((one) => !isModel(one))) {
    const weights = layer.weights.reduce((sum, weight) => sum + (weight.shape.length > 1 ? weight.read().size : 0), 0);
    for (const { outputTensors } of layer.inboundNodes.slice(0, 1))
      total += weights * outputTensors[0].shape.slice(1, -1).reduce<number>((places, size) => places * (size ?? 1), 1);
  }
  return total;
}

const KNOWN_CLASSES = new Set(
  [layers, initializers, regularizers, constraints]
    .flatMap((makers) => Object.keys(makers))
    .concat("Model", "Functional", "Sequential", BoardLayer.className, FromToHead.className)
    .map((name) => name.toLowerCase()),
);

/** Whether it has a layer, initialiser, regulariser or constraint that only the program's own thread has registered. */
export function hasOwnClasses(model: LayersModel): boolean {
  const names = (model.toJSON() as string).matchAll(/"class_name":"((?:[^"\\]|\\.)*)"/g);
  return Array.from(names).some(([, name]) => !KNOWN_CLASSES.has(name.toLowerCase()));
}

/** The numbers that all layers give for one position, which a gradient pass keeps. */
export function countActivations(model: LayersModel): number {
  const outputs = allLayers(model).flatMap((layer) =>
    layer.inboundNodes.slice(0, 1).flatMap((node) => node.outputTensors),
  );
  return outputs.reduce(
    (sum, { shape }) => sum + shape.slice(1).reduce<number>((size, side) => size * (side ?? 1), 1),
    0,
  );
}
