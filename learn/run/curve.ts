import { drawLineChart } from "../../encoders/line-chart.js";
import { scoreSeries } from "../../encoders/score-series.js";
import type { Metrics } from "./metrics.js";

const [WIDTH, HEIGHT] = [640, 350];

/** The evaluation scores over the steps of a run, as SVG. Each is from `games` games. */
export function drawCurve(evaluations: readonly Metrics[], games: number): string {
  const series = scoreSeries(evaluations, games, ["#2f6f4f", "#b4541e", "#2b5d9b", "#7a4a9b", "#8a7a12"]);
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT + 16}" font-family="sans-serif" color="#1d2026">
<rect width="100%" height="100%" fill="#fff"/>
<text x="52" y="22" font-size="12" font-weight="bold">Score of the network alone, with 95% intervals</text>
<g transform="translate(0 8)">${drawLineChart({ series, width: WIDTH, height: HEIGHT, yRange: [0, 1] })}</g>
</svg>
`;
}
