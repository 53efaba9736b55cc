// From our curves to uPlot's options and data.
import type uPlot from "uplot";
import { type Curve, pointAt } from "../../encoders/curves.js";

export interface Line {
  name: string;
  color: string;
  /** The lengths of dashes and gaps, once the colours have run out. */
  dash: number[];
  runs: { length: number };
  curve: Curve;
}

/** With more, dots would hide the line. */
const MOST_DOTS = 30;

/** uPlot wants one list of x for all. After it, each line has its values and the two edges of its band. */
export function alignLines(lines: readonly Line[]): uPlot.AlignedData {
  const xs = [...new Set(lines.flatMap(({ curve }) => curve.map(({ x }) => x)))].sort((a, b) => a - b);
  const columns = lines.flatMap(({ curve }) => {
    const points = xs.map((x) => pointAt(curve, x));
    return [
      points.map((one) => one?.y ?? null),
      ...[1, 0].map((edge) => points.map((one) => one?.band?.[edge] ?? null)),
    ];
  });
  return [xs, ...columns];
}

/** `current` gives the lines as they now are, whose number and colours stay. */
export function styleLines(current: () => readonly Line[]): Pick<uPlot.Options, "series" | "bands"> {
  const edge: uPlot.Series = { stroke: "transparent", width: 0, points: { show: false } };
  const series = current().flatMap(({ color, dash }, nth): uPlot.Series[] => {
    const ownPoints = ({ data: [xs] }: uPlot): number[] => {
      const { curve = [] } = current().at(nth) ?? {};
      return curve.length > MOST_DOTS ? [] : curve.map(({ x }) => Array.from(xs).indexOf(x));
    };
    const points = { show: true, size: 5, fill: color, filter: ownPoints };
    return [{ stroke: color, width: 2, dash: dash.map((length) => length * devicePixelRatio), points }, edge, edge];
  });
  return {
    series: [{}, ...series],
    bands: current().map(({ color }, nth) => ({ series: [3 * nth + 2, 3 * nth + 3], fill: `${color}2e` })),
  };
}

/** Enough digits for neighbouring ticks to differ, where a figure hardly changes. */
const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 7 });

/** In pixels, with the gap to the chart. */
function widthOf(labels: string[]): number {
  return 12 + 8 * Math.max(4, ...labels.map(({ length }) => length));
}

/** A canvas can't follow the style sheet by itself. */
export function styleAxes(frame: HTMLElement): uPlot.Axis[] {
  const [stroke, line] = ["--muted", "--line"].map((name) => getComputedStyle(frame).getPropertyValue(name));
  const shared: uPlot.Axis = {
    stroke,
    font: "12px system-ui, sans-serif",
    grid: { stroke: line, width: 0.5 },
    ticks: { show: false },
    values: (_, ticks) => ticks.map((tick) => compact.format(tick)),
  };
  return [
    { ...shared, size: 26, space: 56 },
    { ...shared, size: (_, labels: string[] | null) => widthOf(labels ?? []), space: 28 },
  ];
}
