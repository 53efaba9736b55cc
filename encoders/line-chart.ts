export interface ChartPoint {
  x: number;
  y: number;
  /** An interval around `y`, which is drawn as a band. */
  band?: readonly [number, number];
  /** How many runs it is the mean of. */
  seeds?: number;
}

export interface Series {
  name: string;
  points: readonly ChartPoint[];
}

/** For a light ground. They are far apart for the colour-blind too. */
export const SERIES_COLORS = ["#1f7a55", "#c2571a", "#2563b0", "#9c3f97", "#8a7a12", "#0e8a9c", "#c0304a", "#5a606a"];

const [WIDTH, LEFT, RIGHT, TOP, BOTTOM] = [680, 56, 660, 40, 330];
const LEGEND_LINE = 18;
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

/** Names are the user's, and XML has no way to write most control characters. */
function asText(text: string): string {
  return text.replace(/\p{Cc}/gu, " ").replace(/[<>&]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

/** Figures over the moves of a run, as an SVG file. The `yRange` is by default just wide enough. */
export function drawLineChart(title: string, series: readonly Series[], yRange?: readonly [number, number]): string {
  const all = series.flatMap(({ points }) => points);
  const most = (pick: (point: ChartPoint) => number): number =>
    all.length === 0 ? 0 : all.reduce((best, point) => Math.max(best, pick(point)), -Infinity);
  const [low, high] = yRange ?? [-most(({ y, band }) => -(band?.[0] ?? y)), most(({ y, band }) => band?.[1] ?? y)];
  const end = most(({ x }) => x);
  const [xTicks, yTicks] = [roundTicks(0, Math.max(10, end), 9), roundTicks(low, high, 6)];
  const [toX, toY] = [scaleOf(xTicks, LEFT, RIGHT), scaleOf(yTicks, BOTTOM, TOP)];

  const parts = yTicks.flatMap((tick) => [
    `<path d="M${LEFT} ${toY(tick)}H${RIGHT}" stroke="#ddd"/>`,
    `<text x="${LEFT - 6}" y="${toY(tick)}" dy="4" text-anchor="end">${compact.format(tick)}</text>`,
  ]);
  for (const tick of xTicks)
    parts.push(`<text x="${toX(tick)}" y="${BOTTOM + 16}" text-anchor="middle">${compact.format(tick)}</text>`);
  parts.push(`<text x="${(LEFT + RIGHT) / 2}" y="${BOTTOM + 32}" text-anchor="middle">moves</text>`);
  series.forEach(({ name, points }, nth) => {
    const color = SERIES_COLORS[nth % SERIES_COLORS.length];
    const edge = (side: number): string[] =>
      points.flatMap(({ x, band }) => (band ? `${toX(x)},${toY(band[side])}` : []));
    const outline = [...edge(0), ...edge(1).reverse()].join(" ");
    if (outline) parts.push(`<polygon points="${outline}" fill="${color}" opacity=".18"/>`);
    const line = points.map(({ x, y }) => `${toX(x)},${toY(y)}`).join(" ");
    parts.push(`<polyline points="${line}" fill="none" stroke="${color}" stroke-width="2" stroke-linejoin="round"/>`);
    for (const { x, y } of points.length <= MOST_DOTS ? points : [])
      parts.push(`<circle cx="${toX(x)}" cy="${toY(y)}" r="2.5" fill="${color}"/>`);
    parts.push(
      `<text x="${LEFT}" y="${BOTTOM + 32 + LEGEND_LINE * (nth + 1)}" fill="${color}">● ${asText(name)}</text>`,
    );
  });
  const height = BOTTOM + 44 + LEGEND_LINE * series.length;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="12" fill="#1d2026">
<rect width="100%" height="100%" fill="#fff"/>
<text x="${LEFT}" y="22" font-weight="bold">${asText(title)}</text>
${parts.join("\n")}
</svg>
`;
}
