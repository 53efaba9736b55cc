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
  return {
    x,
    y: between(left.y, right.y),
    ...(band && { band }),
    ...(right.seeds && { seeds: (x > left.x ? right : left).seeds }),
  };
}

/**
 * The mean, with a band from the lowest to the highest. Runs end apart, so one that `hasFinished` keeps its last value, and the
 * mean ends at that of their last values. Any other counts only as far as it has come. One curve stays as it is.
 */
export function overSeeds(curves: readonly Curve[], hasFinished: (nth: number) => boolean = () => true): Curve {
  if (curves.length < 2) return curves.at(0) ?? [];
  const longest = curves.reduce((best, one) => ((one.at(-1)?.x ?? -1) > (best.at(-1)?.x ?? -1) ? one : best));
  return longest.map(({ x }) => {
    const ys = curves.flatMap((one, nth) => {
      const beyond = x < one[0]?.x ? one[0] : hasFinished(nth) ? one.at(-1) : undefined;
      return (pointAt(one, x) ?? beyond)?.y ?? [];
    });
    const y = ys.reduce((sum, one) => sum + one) / ys.length;
    return { x, y, band: [Math.min(...ys), Math.max(...ys)], seeds: ys.length };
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
