// The cells that each output of a convolution or a pooling looks at, in one, two or three dimensions.
import type { Layout } from "../engine/layout.js";
import { gather } from "../engine/operations/rows.js";
import { type GraphNode, node, sizeOf, widthOf } from "./graph.js";
import { indexOf, placesIn } from "./shapes.js";

export interface Sliding {
  strides: number[];
  padding: string;
  dilationRate?: number[];
}

export interface Windows {
  /** The output's. */
  sides: number[];
  /** For each of the output's cells, the input's cell under each tap; or -1, off the edge. */
  cells: number[][];
}

function marginsOf(inner: number[], outer: number[], spans: number[], { strides, padding }: Sliding): number[] {
  return inner.map((side, axis) =>
    padding === "same" ? Math.max(0, (outer[axis] - 1) * strides[axis] + spans[axis] - side) >> 1 : 0,
  );
}

function listCells(
  input: number[],
  sides: number[],
  size: number[],
  under: (at: number, tap: number, axis: number) => number,
): Windows {
  const taps = placesIn(size);
  const cells = placesIn(sides).map((place) =>
    taps.map((tap) =>
      indexOf(
        place.map((at, axis) => under(at, tap[axis], axis)),
        input,
      ),
    ),
  );
  return { sides, cells };
}

/** For an input whose channels come last. */
export function windowsOf({ shape }: GraphNode, size: number[], sliding: Sliding): Windows {
  const { strides, padding, dilationRate = size.map(() => 1) } = sliding;
  const input = shape.slice(0, -1);
  const spans = size.map((taps, axis) => (taps - 1) * dilationRate[axis] + 1);
  const sides = input.map((side, axis) =>
    Math.ceil((padding === "same" ? side : side - spans[axis] + 1) / strides[axis]),
  );
  const margins = marginsOf(input, sides, spans, sliding);
  return listCells(
    input,
    sides,
    size,
    (at, tap, axis) => at * strides[axis] - margins[axis] + tap * dilationRate[axis],
  );
}

/** The windows of a transposed convolution, whose taps lead from the input to the output. */
export function transposedWindowsOf({ shape }: GraphNode, size: number[], sliding: Sliding): Windows {
  const { strides, padding } = sliding;
  const input = shape.slice(0, -1);
  const sides = input.map(
    (side, axis) => side * strides[axis] + (padding === "same" ? 0 : Math.max(0, size[axis] - strides[axis])),
  );
  const margins = marginsOf(sides, input, size, sliding);
  return listCells(input, sides, size, (at, tap, axis) => (at + margins[axis] - tap) / strides[axis]);
}

/** Each window's cells side by side, as one row. */
export function patchesOf(layout: Layout, x: GraphNode, { sides, cells }: Windows): GraphNode {
  const channels = widthOf(x);
  const size = sizeOf(x.shape);
  if (cells.length * channels === size && cells.every((taps, cell) => taps.length === 1 && taps[0] === cell)) return x;
  const table = layout.constant(Int32Array.from(cells.flat()));
  return node([...sides, cells[0].length * channels], [x], (tape, value) => gather(tape, value, table, channels, size));
}
