// Where native TensorFlow is faster than the engine. docs/performance.md has the measurements.
import type { layers, LayersModel } from "@tensorflow/tfjs-layers";
import { sizeOf } from "../compile/flow.js";
import { allLayers, describeLayer, isKnownClass, isModel } from "../compile/survey.js";

/** Its wider vectors win in a plain product of this size. It never made up for Winograd's quarter of the work. */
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

/** Why it pays for this model, if it does. */
export function whyNativePays(model: LayersModel): string | undefined {
  const leaves = allLayers(model).filter((layer) => !isModel(layer));
  const wide = leaves.find((layer) => multiplicationsIn(layer) >= IN_ONE_LAYER && isPlainProduct(layer));
  if (wide) return `the ${describeLayer(wide)} does ${inWords(multiplicationsIn(wide))}`;
  const [own, all] = [leaves.filter((layer) => !isKnownClass(layer.getClassName())), leaves].map((some) =>
    some.reduce((sum, layer) => sum + multiplicationsIn(layer), 0),
  );
  return own >= Math.max(IN_OWN_LAYERS, all / 2) ? `the program's own layers do ${inWords(own)}` : undefined;
}
