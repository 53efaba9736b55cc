// Layers that only move numbers about.
import { util } from "@tensorflow/tfjs-core";
import type { Layout } from "../engine/layout.js";
import { transpose } from "../engine/operations/products.js";
import { gather } from "../engine/operations/rows.js";
import { type CompileLayer, type GraphNode, type LayerTable, node, pick, sizeOf, view, widthOf } from "./graph.js";

export interface DataFormat {
  dataFormat?: "channelsFirst" | "channelsLast";
}

export function reshape(x: GraphNode, shape: number[]): GraphNode {
  const { planes, source, logits } = x;
  return { ...view(x, shape), planes, source, pick: x.pick, logits: logits && reshape(logits, shape) };
}

/** Every place in a shape, in the order of the memory. */
export function placesIn(shape: number[]): number[][] {
  const strides = util.computeStrides(shape);
  return Array.from({ length: sizeOf(shape) }, (_, index) => util.indexToLoc(index, shape.length, strides));
}

/** -1 for a place outside the shape. */
export function indexOf(place: number[], shape: number[]): number {
  const isInside = place.every((at, axis) => Number.isInteger(at) && at >= 0 && at < shape[axis]);
  return isInside ? place.reduce((index, at, axis) => index * shape[axis] + at, 0) : -1;
}

/** Each place of `shape` gets the number at the place of `x` that `sourceOf` gives, or 0 if that is outside. */
export function rearrange(
  layout: Layout,
  x: GraphNode,
  shape: number[],
  sourceOf: (place: number[]) => number[],
): GraphNode {
  const sources = Int32Array.from(placesIn(shape), (place) => indexOf(sourceOf(place), x.shape));
  const last = widthOf(x);
  const keepsRows =
    sources.length % last === 0 &&
    sources.every((source, at) => {
      const first = sources[at - (at % last)];
      return first < 0 ? source < 0 : first % last === 0 && source === first + (at % last);
    });
  const width = keepsRows ? last : 1;
  const table = layout.constant(
    sources.filter((_, at) => at % width === 0).map((source) => Math.floor(source / width)),
  );
  return {
    ...node(shape, [x], (tape, value) => gather(tape, value, table, width, sizeOf(x.shape))),
    pick: (places) =>
      sources.includes(-1)
        ? undefined
        : pick(
            x,
            places.map((place) => sources[place]),
          ),
    logits: x.logits && !sources.includes(-1) ? rearrange(layout, x.logits, shape, sourceOf) : undefined,
  };
}

/** `order` has, for each new axis, the old one; both counted from 0 without the batch's. */
export function permute(layout: Layout, x: GraphNode, order: number[]): GraphNode {
  if (order.every((axis, nth) => axis === nth)) return x;
  const shape = order.map((axis) => x.shape[axis]);
  const moved = rearrange(layout, x, shape, (place) => order.map((_, axis) => place[order.indexOf(axis)]));
  if (!order.every((axis, nth) => axis === (order[0] + nth) % order.length)) return moved;
  // Axes that only rotate are a matrix's transpose, which has a faster kernel.
  const rows = sizeOf(x.shape.slice(0, order[0]));
  return { ...moved, run: ({ tape }, value) => transpose(tape, value, rows, sizeOf(shape) / rows) };
}

/** Does `work` with these axes moved to the end. */
export function withAxesLast(
  layout: Layout,
  x: GraphNode,
  axes: number[],
  work: (x: GraphNode) => GraphNode,
): GraphNode {
  const order = [...[...x.shape.keys()].filter((axis) => !axes.includes(axis)), ...axes];
  const back = order.map((_, axis) => order.indexOf(axis));
  return permute(layout, work(permute(layout, x, order)), back);
}

export function channelAxis(x: GraphNode, { dataFormat }: DataFormat): number {
  return dataFormat === "channelsFirst" ? 0 : x.shape.length - 1;
}

type Margins = [[number, number], [number, number]];

function withMargins(
  layout: Layout,
  x: GraphNode,
  [[top, bottom], [left, right]]: Margins,
  format: DataFormat,
): GraphNode {
  return withAxesLast(layout, x, [channelAxis(x, format)], (image) => {
    const [height, width, channels] = image.shape;
    const shape = [top + height + bottom, left + width + right, channels];
    return rearrange(layout, image, shape, ([row, column, channel]) => [row - top, column - left, channel]);
  });
}

const Reshape: CompileLayer<{ targetShape: (number | null)[] }> = ([x], { config: { targetShape } }) => {
  const unknown = sizeOf(x.shape) / sizeOf(targetShape.map((side) => side ?? 1));
  return reshape(
    x,
    targetShape.map((side) => side ?? unknown),
  );
};

const Flatten: CompileLayer<DataFormat> = ([x], { config, layout }) => {
  const axes = [...x.shape.keys()];
  return reshape(config.dataFormat === "channelsFirst" ? permute(layout, x, [...axes.slice(1), 0]) : x, [
    sizeOf(x.shape),
  ]);
};

const Permute: CompileLayer<{ dims: number[] }> = ([x], { config, layout }) =>
  permute(
    layout,
    x,
    config.dims.map((axis) => axis - 1),
  );

const RepeatVector: CompileLayer<{ n: number }> = ([x], { config, layout }) =>
  rearrange(layout, x, [config.n, ...x.shape], (place) => place.slice(1));

const ZeroPadding2D: CompileLayer<DataFormat & { padding: Margins }> = ([x], { config, layout }) =>
  withMargins(layout, x, config.padding, config);

const Cropping2D: CompileLayer<DataFormat & { cropping: Margins }> = ([x], { config, layout }) =>
  withMargins(layout, x, config.cropping.map((sides) => sides.map((side) => -side)) as Margins, config);

const UpSampling2D: CompileLayer<DataFormat & { size: number[]; interpolation: string }> = (
  [x],
  { config, layout },
) => {
  const factors = config.dataFormat === "channelsFirst" ? [1, ...config.size] : [...config.size, 1];
  const shape = x.shape.map((side, axis) => side * factors[axis]);
  return config.interpolation === "nearest"
    ? rearrange(layout, x, shape, (place) => place.map((at, axis) => Math.floor(at / factors[axis])))
    : undefined;
};

export const SHAPE_LAYERS: LayerTable = {
  Reshape,
  Flatten,
  Permute,
  RepeatVector,
  ZeroPadding2D,
  Cropping2D,
  UpSampling2D,
};
