import type { Layout } from "../engine/layout.js";
import { multiply } from "../engine/operations/pointwise.js";
import { maxOfGroups, sumOfGroups } from "../engine/operations/rows.js";
import { type CompileLayer, type GraphNode, type LayerTable, node, sizeOf, widthOf } from "./graph.js";
import { channelAxis, type DataFormat, permute, withAxesLast } from "./shapes.js";
import { patchesOf, type Sliding, type Windows, windowsOf } from "./windows.js";

/** Cells off the edge don't count. */
function average(layout: Layout, x: GraphNode, windows: Windows): GraphNode {
  const channels = widthOf(x);
  const shares = windows.cells.flatMap((cells) =>
    Array<number>(channels).fill(1 / cells.filter((cell) => cell >= 0).length),
  );
  const factors = layout.constant(Float32Array.from(shares));
  return node([...windows.sides, channels], [patchesOf(layout, x, windows)], (tape, patches) =>
    multiply(tape, sumOfGroups(tape, patches, windows.cells[0].length, channels), factors),
  );
}

/** The first cell that is on the board stands in for those that are not. */
function largest(layout: Layout, x: GraphNode, { sides, cells }: Windows): GraphNode {
  const onBoard = cells.map((taps) =>
    taps.map((cell) => (cell >= 0 ? cell : (taps.find((other) => other >= 0) as number))),
  );
  return node([...sides, widthOf(x)], [patchesOf(layout, x, { sides, cells: onBoard })], (tape, patches) =>
    maxOfGroups(tape, patches, cells[0].length, widthOf(x)),
  );
}

function pooling(pool: typeof average): CompileLayer<Sliding & DataFormat & { poolSize: number[] }> {
  return ([x], { config, layout }) =>
    withAxesLast(layout, x, [channelAxis(x, config)], (last) =>
      pool(layout, last, windowsOf(last, config.poolSize, config)),
    );
}

function globalPooling(takesLargest: boolean): CompileLayer<DataFormat> {
  return ([given], { config, layout }) => {
    const x = config.dataFormat === "channelsFirst" ? permute(layout, given, [1, 2, 0]) : given;
    const width = widthOf(x);
    const cells = sizeOf(x.shape.slice(0, -1));
    return node([width], [x], (tape, value) =>
      takesLargest ? maxOfGroups(tape, value, cells, width, true) : sumOfGroups(tape, value, cells, width, 1 / cells),
    );
  };
}

export const POOLING_LAYERS: LayerTable = {
  AveragePooling1D: pooling(average),
  AveragePooling2D: pooling(average),
  MaxPooling1D: pooling(largest),
  MaxPooling2D: pooling(largest),
  GlobalAveragePooling1D: globalPooling(false),
  GlobalAveragePooling2D: globalPooling(false),
  GlobalMaxPooling1D: globalPooling(true),
  GlobalMaxPooling2D: globalPooling(true),
};
