import type { Metrics } from "./metrics.js";

const [LEFT, TOP, WIDTH, HEIGHT] = [50, 40, 560, 260];
const SERIES = [
  ["vsRandom", "against random", "#2f6f4f"],
  ["vsGreedy", "against greedy", "#b4541e"],
] as const;

function label(x: number, y: number, text: string, more = 'text-anchor="middle"'): string {
  return `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" ${more}>${text}</text>`;
}

/** The evaluation scores over the steps of a run, as SVG. */
export function drawCurve(evaluations: readonly Metrics[]): string {
  const lastStep = Math.max(1, evaluations.at(-1)?.step ?? 1);
  const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });
  const parts = [
    label(LEFT + WIDTH / 2, TOP + HEIGHT + 38, "moves"),
    label(LEFT, 22, "Score of the network alone", 'font-weight="bold"'),
  ];
  for (const share of [0, 0.25, 0.5, 0.75, 1]) {
    const y = TOP + HEIGHT * (1 - share);
    parts.push(`<path d="M${LEFT} ${y}h${WIDTH}" stroke="#ddd"/>`, label(LEFT - 22, y + 4, share.toFixed(2)));
    parts.push(label(LEFT + WIDTH * share, TOP + HEIGHT + 18, compact.format(Math.round(share * lastStep))));
  }
  SERIES.forEach(([key, name, color], index) => {
    const points = evaluations.map((row) =>
      [LEFT + (WIDTH * row.step) / lastStep, TOP + HEIGHT * (1 - (row[key] ?? 0))].map((value) => value.toFixed(1)),
    );
    parts.push(`<polyline points="${points.join(" ")}" fill="none" stroke="${color}" stroke-width="2"/>`);
    parts.push(
      ...points.map(([x, y]) => `<circle cx="${x}" cy="${y}" r="2.5" fill="${color}"/>`),
      label(390 + 115 * index, 22, `● ${name}`, `fill="${color}"`),
    );
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="640" height="350" font-family="sans-serif" font-size="12"><rect width="640" height="350" fill="#fff"/>${parts.join("")}</svg>\n`;
}
