// Arithmetic on curves, whose points are in the order of `x`.
import type { ChartPoint } from "./line-chart.js";

export type Curve = readonly ChartPoint[];

/** On the straight line between its neighbours; or nothing, beyond the curve's ends. */
export function pointAt(curve: Curve, x: number): ChartPoint | undefined {
  let [low, high] = [0, curve.length - 1];
  if (high < 0 || x < curve[0].x || x > curve[high].x) return undefined;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (curve[middle].x <= x) low = middle;
    else high = middle;
  }
  const [left, right] = [curve[low], curve[high]];
  const between = (from: number, to: number): number => from + ((to - from) * (x - left.x)) / (right.x - left.x || 1);
  const band =
    left.band && right.band && ([between(left.band[0], right.band[0]), between(left.band[1], right.band[1])] as const);
  return { x, y: between(left.y, right.y), ...(band && { band }) };
}

/** The mean of those that have come so far, with a band from the lowest to the highest. One curve stays as it is. */
export function overSeeds(curves: readonly Curve[]): Curve {
  if (curves.length < 2) return curves.at(0) ?? [];
  const longest = curves.reduce((best, one) => ((one.at(-1)?.x ?? 0) > (best.at(-1)?.x ?? 0) ? one : best));
  // Runs with a goal in minutes end a little apart, and a mean of fewer would jump there.
  const end = longest.at(-1)?.x ?? 0;
  const hasNearlyEnded = (curve: Curve): boolean => (curve.at(-1)?.x ?? -1) >= 0.8 * end;
  return longest.map(({ x }) => {
    const ys = curves.flatMap(
      (one) => (pointAt(one, x) ?? (hasNearlyEnded(one) ? one.at(x < one[0].x ? 0 : -1) : undefined))?.y ?? [],
    );
    return { x, y: ys.reduce((sum, y) => sum + y) / ys.length, band: [Math.min(...ys), Math.max(...ys)] };
  });
}

/** Each `y` becomes the mean of those within `reach`, or less near the ends, so that no trend is bent or delayed. */
export function smoothed(curve: Curve, reach: number): Curve {
  return curve.map((point) => {
    const within = Math.min(reach, point.x - curve[0].x, curve[curve.length - 1].x - point.x);
    const near = curve.filter(({ x }) => Math.abs(x - point.x) <= within);
    const shift = near.reduce((sum, { y }) => sum + y, 0) / near.length - point.y;
    return {
      ...point,
      y: point.y + shift,
      ...(point.band && { band: [point.band[0] + shift, point.band[1] + shift] as const }),
    };
  });
}
