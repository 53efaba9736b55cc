// Runs that differ only in their seeds are one line on a chart.
import { type Curve, overSeeds, smoothed } from "../../encoders/curves.js";
import { scoreInterval } from "../../encoders/score-series.js";
import type { RunSummary } from "../site.js";

export interface Group {
  name: string;
  runs: RunSummary[];
}

export type Axis = "moves" | "minutes";

function kindOf({ name, comparedAs, settings }: RunSummary): string {
  if (comparedAs !== undefined) return `variant ${comparedAs}`;
  // Two hooks of one name may hold any code.
  return settings.hooks === "none" ? JSON.stringify({ ...settings, seed: undefined }) : `run ${name}`;
}

export function groupRuns(runs: readonly RunSummary[], joinsSeeds: boolean): Group[] {
  const groups: RunSummary[][] = [];
  for (const run of runs) {
    const fits = (group: RunSummary[]): boolean =>
      kindOf(group[0]) === kindOf(run) && group.every(({ settings }) => settings.seed !== run.settings.seed);
    const group = joinsSeeds ? groups.find(fits) : undefined;
    if (group) group.push(run);
    else groups.push([run]);
  }
  return groups.map((some) => ({
    name: (joinsSeeds ? some[0].comparedAs : undefined) ?? some.map(({ name }) => name).join(", "),
    runs: some,
  }));
}

export function settingOf({ runs }: Group, key: string): string {
  return [...new Set(runs.map(({ settings }) => settings[key] ?? "–"))].join(", ");
}

export function differingSettings(groups: readonly Group[]): string[] {
  const keys = new Set(groups.flatMap(({ runs }) => runs.flatMap(({ settings }) => Object.keys(settings))));
  return [...keys].filter((key) => groups.some((group) => settingOf(group, key) !== settingOf(groups[0], key)));
}

export function positionOn(axis: Axis, step: number, seconds: number): number {
  return axis === "moves" ? step : seconds / 60;
}

/** One run's band is its 95% interval, where it has one. `reach` is how far smoothing looks to each side. */
export function curveOf({ runs }: Group, key: string, axis: Axis, reach: number): Curve {
  const curves = runs.map(({ curves: all, evalGames }): Curve => {
    const points = (all[key] ?? []).map(([step, seconds, y, ...ends]) => {
      const band =
        ends.length > 0
          ? ([ends[0], ends[1]] as const)
          : /^vs[^a-z]/.test(key) && evalGames > 0
            ? scoreInterval(y, evalGames)
            : undefined;
      return { x: positionOn(axis, step, seconds), y, band };
    });
    return smoothed(points, reach);
  });
  return overSeeds(curves, (nth) => runs[nth].isAtGoal);
}
