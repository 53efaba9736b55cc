export interface ChartPoint {
  x: number;
  y: number;
  /** An interval around `y`, which is drawn as a band. */
  band?: readonly [number, number];
}

export interface Series {
  /** It is written into the SVG as it is, so it must be our own text. */
  name: string;
  color: string;
  points: readonly ChartPoint[];
}

export interface Chart {
  series: readonly Series[];
  width: number;
  height: number;
  /** Default: just wide enough for the points. */
  yRange?: readonly [number, number];
}

const MARGIN = { left: 52, right: 18, top: 28, bottom: 36 };
/** With more, dots would hide the line. */
const MOST_DOTS = 60;

const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 4 });

/** About `count` multiples of 1, 2 or 5 times a power of ten, from at most `low` to at least `high`. */
export function roundTicks(low: number, high: number, count: number): number[] {
  const rough = (high - low || Math.abs(high) || 1) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough * (1 - 1e-9)) ?? 10);
  const first = Math.floor(low / step + 1e-9);
  const length = Math.max(1, Math.ceil(high / step - 1e-9) - first) + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

function scaleOf(ticks: number[], from: number, to: number): (value: number) => string {
  return (value) => (from + ((to - from) * (value - ticks[0])) / (ticks[ticks.length - 1] - ticks[0])).toFixed(1);
}

/** Figures over the moves of a run, as the elements of an SVG. Text and grid take the current colour. */
export function drawLineChart({ series, width, height, yRange }: Chart): string {
  const all = series.flatMap(({ points }) => points);
  const most = (pick: (point: ChartPoint) => number): number =>
    all.length === 0 ? 0 : all.reduce((best, point) => Math.max(best, pick(point)), -Infinity);
  const [low, high] = yRange ?? [-most(({ y }) => -y), most(({ y }) => y)];
  const xTicks = roundTicks(
    0,
    Math.max(
      10,
      most(({ x }) => x),
    ),
    Math.max(4, Math.floor(width / 70)),
  );
  const yTicks = roundTicks(low, high, 5);
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const [toX, toY] = [scaleOf(xTicks, MARGIN.left, right), scaleOf(yTicks, bottom, MARGIN.top)];

  const parts = yTicks.flatMap((tick) => [
    `<path d="M${MARGIN.left} ${toY(tick)}H${right}" stroke="currentColor" opacity=".15"/>`,
    `<text x="${MARGIN.left - 6}" y="${toY(tick)}" dy="4" text-anchor="end">${compact.format(tick)}</text>`,
  ]);
  for (const tick of xTicks)
    parts.push(`<text x="${toX(tick)}" y="${bottom + 16}" text-anchor="middle">${compact.format(tick)}</text>`);
  parts.push(`<text x="${(MARGIN.left + right) / 2}" y="${height - 4}" text-anchor="middle">moves</text>`);
  const legend = series.map(({ name, color }) => `<tspan dx="10" style="fill:${color}">● ${name}</tspan>`);
  if (series.length > 1) parts.push(`<text x="${right - 10}" y="14" text-anchor="end">${legend.join("")}</text>`);
  for (const { color, points } of series) {
    const edge = (side: number): string[] =>
      points.flatMap(({ x, band }) => (band ? `${toX(x)},${toY(band[side])}` : []));
    const outline = [...edge(0), ...edge(1).reverse()].join(" ");
    if (outline) parts.push(`<polygon points="${outline}" style="fill:${color}" opacity=".18"/>`);
    const line = points.map(({ x, y }) => `${toX(x)},${toY(y)}`).join(" ");
    parts.push(
      `<polyline points="${line}" fill="none" style="stroke:${color}" stroke-width="2" stroke-linejoin="round"/>`,
    );
    for (const { x, y } of points.length <= MOST_DOTS ? points : [])
      parts.push(`<circle cx="${toX(x)}" cy="${toY(y)}" r="2.5" style="fill:${color}"/>`);
  }
  return `<g fill="currentColor" font-size="12">${parts.join("")}</g>`;
}
