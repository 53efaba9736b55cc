// Dense layers and convolutions.
import { PlanesLayer } from "../engine/operations/planes.js";
import { add, multiply } from "../engine/operations/pointwise.js";
import { pickedProduct, product, transpose } from "../engine/operations/products.js";
import { sumOfGroups } from "../engine/operations/rows.js";
import { winograd, winogradFilters } from "../engine/operations/winograd.js";
import type { Value } from "../engine/tape.js";
import { activated } from "./activations.js";
import {
  type CompileLayer,
  type GraphNode,
  type LayerFacts,
  type LayerTable,
  legalPlaces,
  node,
  sizeOf,
  widthOf,
} from "./graph.js";
import { channelAxis, type DataFormat, rearrange, withAxesLast } from "./shapes.js";
import { patchesOf, type Sliding, transposedWindowsOf, windowsOf } from "./windows.js";

interface Convolution extends Sliding, DataFormat {
  filters: number;
  kernelSize: number[];
  activation: string;
}

const CELLS = [...Array(64).keys()];

/** Along the last axis. */
function dense(x: GraphNode, kernel: Value, bias?: Value): GraphNode {
  const terms = widthOf(x);
  const columns = kernel.length / terms;
  const shape = [...x.shape.slice(0, -1), columns];
  return {
    ...node(shape, [x], (tape, value) => product(tape, value, kernel, terms, columns, bias)),
    pick: (places) => ({
      shape: [],
      inputs: [x],
      run: ({ tape, batch }, value) =>
        pickedProduct(tape, value, kernel, columns, legalPlaces(batch, places, sizeOf(shape)), bias),
    }),
  };
}

/** `cells` as in `Windows`. */
function onPlanes(
  { bytes, channels }: NonNullable<GraphNode["planes"]>,
  shape: number[],
  cells: number[][],
  layer: LayerFacts<unknown>,
): GraphNode {
  const first = layer.once(
    `planes ${shape.join()}`,
    () => new PlanesLayer(layer.layout, cells, channels, layer.weight("kernel"), layer.weightIfAny("bias")),
  );
  return node(shape, [bytes], (tape, value) => first.apply(tape, value));
}

const Dense: CompileLayer<{ units: number; activation: string }> = ([x], layer) => {
  const { planes } = x;
  const cellsInRow = planes ? widthOf(x) / planes.channels : 0;
  const whole = dense(x, layer.weight("kernel"), layer.weightIfAny("bias"));
  const cells = cellsInRow === 1 ? CELLS.map((cell) => [cell]) : [CELLS];
  const sums =
    planes && [1, 64].includes(cellsInRow)
      ? { ...onPlanes(planes, whole.shape, cells, layer), pick: whole.pick }
      : whole;
  return activated(sums, layer.config.activation, true);
};

function convolve(x: GraphNode, layer: LayerFacts<Convolution>): GraphNode {
  const { config, layout } = layer;
  const { filters, kernelSize, strides, dilationRate, padding } = config;
  const kernel = layer.weight("kernel");
  const bias = layer.weightIfAny("bias");
  const windows = windowsOf(x, kernelSize, config);
  const shape = [...windows.sides, filters];
  if (x.planes?.channels === widthOf(x)) return onPlanes(x.planes, shape, windows.cells, layer);
  if ([x.shape.slice(0, -1), kernelSize, strides, dilationRate, padding].join(" ") !== "8,8 3,3 1,1 1,1 same")
    return dense(patchesOf(layout, x, windows), kernel, bias);
  const points = layer.once("winograd", () => winogradFilters(layout, kernel, filters));
  return node(shape, [x], (tape, value) => winograd(tape, value, points, filters, bias));
}

function convolveTransposed(x: GraphNode, { config, layout, weight, weightIfAny }: LayerFacts<Convolution>): GraphNode {
  const { filters, kernelSize } = config;
  const windows = transposedWindowsOf(x, kernelSize, config);
  const patches = patchesOf(layout, x, windows);
  const kernel = weight("kernel");
  const bias = weightIfAny("bias");
  return node([...windows.sides, filters], [patches], (tape, value) =>
    product(tape, value, transpose(tape, kernel, filters, widthOf(x)), widthOf(patches), filters, bias),
  );
}

function depthwise(x: GraphNode, { config, layout, weight }: LayerFacts<Convolution>, bias?: Value): GraphNode {
  const kernel = weight("depthwise_kernel");
  const taps = sizeOf(config.kernelSize);
  const width = kernel.length / taps;
  const copies = width / widthOf(x);
  const repeated =
    copies === 1
      ? x
      : rearrange(layout, x, [...x.shape.slice(0, -1), width], ([row, column, at]) => [
          row,
          column,
          Math.floor(at / copies),
        ]);
  const windows = windowsOf(x, config.kernelSize, config);
  return node([...windows.sides, width], [patchesOf(layout, repeated, windows)], (tape, patches) => {
    const sums = sumOfGroups(tape, multiply(tape, patches, kernel), taps, width);
    return bias ? add(tape, sums, bias) : sums;
  });
}

/** Among the convolutions only `Conv2D` gets channels-first data right in TensorFlow.js, and the engine must agree with that. */
function convolution(
  sumsOf: (x: GraphNode, layer: LayerFacts<Convolution>) => GraphNode,
  takesChannelsFirst = false,
): CompileLayer<Convolution> {
  return ([x], layer) => {
    const { config, layout } = layer;
    const isDilated = config.dilationRate?.some((rate) => rate > 1);
    if (config.padding === "causal" || (isDilated && config.strides.some((stride) => stride > 1))) return undefined;
    if (config.dataFormat === "channelsFirst" && !takesChannelsFirst) return undefined;
    const sums = withAxesLast(layout, x, [channelAxis(x, config)], (last) => sumsOf(last, layer));
    return activated(sums, config.activation, true);
  };
}

export const KERNEL_LAYERS: LayerTable = {
  Dense,
  Conv1D: convolution(convolve),
  Conv2D: convolution(convolve, true),
  Conv3D: convolution(convolve),
  Conv2DTranspose: convolution(convolveTransposed),
  // TensorFlow.js ignores this layer's dilation.
  DepthwiseConv2D: convolution((x, layer) =>
    depthwise(x, { ...layer, config: { ...layer.config, dilationRate: undefined } }, layer.weightIfAny("bias")),
  ),
  SeparableConv2D: convolution((x, layer) =>
    dense(depthwise(x, layer), layer.weight("pointwise_kernel"), layer.weightIfAny("bias")),
  ),
};
