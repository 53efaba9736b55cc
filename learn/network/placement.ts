// Whether a model runs on the engine or in TensorFlow.js, and on which back end. docs/performance.md has the measurements.
import * as tf from "@tensorflow/tfjs-core";
import type { layers, LayersModel } from "@tensorflow/tfjs-layers";
import type { Placement } from "../compile/compile.js";
import { sizeOf } from "../compile/graph.js";
import { allLayers, describeLayer, isKnownClass, isModel } from "../compile/survey.js";
import { soleLayerOf } from "../models/engine-layer.js";
import { type Backend, chooseBackend, isAutomaticBackend } from "../tfjs/backend.js";
import { hasWasmStarted } from "../tfjs/start-wasm.js";

/** Native TensorFlow is faster above this many multiplications in a layer, unless the engine can use Winograd's method. */
const IN_ONE_LAYER = 8_000_000;

/** TensorFlow.js runs the program's own layers on either back end, and the native one's cost for each operation is higher. */
const IN_OWN_LAYERS = 500_000;

function placesOf({ inboundNodes }: layers.Layer): number {
  return sizeOf(
    inboundNodes
      .at(0)
      ?.outputTensors[0].shape.slice(1, -1)
      .map((side) => side ?? 1) ?? [],
  );
}

/** For one position: each weight of a kernel, at each place where it is applied. */
function multiplicationsIn(layer: layers.Layer): number {
  return (
    layer.weights.reduce((sum, { shape }) => sum + (shape.length > 1 ? sizeOf(shape as number[]) : 0), 0) *
    placesOf(layer)
  );
}

/** The engine skips most of the work of a first layer, and a layer that is applied once is not bound by its arithmetic. */
function isPlainProduct(layer: layers.Layer): boolean {
  const { kernelSize, dilationRate } = layer.getConfig();
  const isFirst = layer.inboundNodes.at(0)?.inboundLayers.at(0)?.getClassName() === "InputLayer";
  return placesOf(layer) > 1 && !isFirst && JSON.stringify([kernelSize, dilationRate]) !== "[[3,3],[1,1]]";
}

function inWords(count: number): string {
  return `about ${Number(count.toPrecision(2)).toLocaleString("en-US")} multiplications for a position`;
}

/** Why native TensorFlow is faster than the engine for this model, if it is. */
function whyNativePays(model: LayersModel): string | undefined {
  const leaves = allLayers(model).filter((layer) => !isModel(layer));
  const wide = leaves.find((layer) => multiplicationsIn(layer) >= IN_ONE_LAYER && isPlainProduct(layer));
  if (wide) return `the ${describeLayer(wide)} does ${inWords(multiplicationsIn(wide))}`;
  const [own, all] = [leaves.filter((layer) => !isKnownClass(layer.getClassName())), leaves].map((some) =>
    some.reduce((sum, layer) => sum + multiplicationsIn(layer), 0),
  );
  return own >= Math.max(IN_OWN_LAYERS, all / 2) ? `the program's own layers do ${inWords(own)}` : undefined;
}

type Use = "play" | "training";

/** Sets the back end that `auto` means for a model. In play, the native one is kept, since another model may rely on it. */
export function backendFor(model: LayersModel, use: Use): Promise<Backend> {
  return chooseBackend(whyNativePays(model), use === "play");
}

/** The engine stands in for the WASM back end, and for the CPU one while that is only the default. */
export function placementFor(model: LayersModel, use: Use): Placement {
  const backend = tf.getBackend();
  if (backend === "wasm" || (backend === "cpu" && !hasWasmStarted()) || soleLayerOf(model)) return "engine";
  // Another network may have brought native TensorFlow in, which does not pay for this one.
  return use === "play" && isAutomaticBackend() && !whyNativePays(model) ? "engine" : "TensorFlow.js";
}
