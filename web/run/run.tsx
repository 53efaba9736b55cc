import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { SERIES_COLORS } from "../../encoders/line-chart.js";
import { Choice, VARIANT_NAMES } from "../parts/choice.js";
import { formatCount } from "../parts/numbers.js";
import { Problem } from "../parts/problem.js";
import type { Network, RunsSummary, RunSummary } from "../site.js";
import { Chart, type Span } from "./chart.js";
import { figuresFor } from "./figures.js";
import { type Axis, curveOf, groupRuns, positionOn } from "./groups.js";
import { RunTable } from "./run-table.js";

const DARK_COLORS = ["#6cc497", "#f0a066", "#7db1f5", "#e090dc", "#d9c85a", "#5ccfe0", "#ff8fa0", "#b8bec8"];
const DASHES = [[], [6, 4], [2, 3], [10, 3, 2, 3]];
const ALGORITHMS: Record<RunSummary["algorithm"], string> = {
  ppo: "PPO",
  alphazero: "AlphaZero",
  td: "TD",
  imitate: "imitation",
};
const AXES = [
  ["moves", "Moves"],
  ["minutes", "Minutes"],
] as const;

function usePalette(): string[] {
  const [query] = useState(() => matchMedia("(prefers-color-scheme: dark)"));
  const [isDark, setDark] = useState(query.matches);
  useEffect(() => {
    query.onchange = () => setDark(query.matches);
    return () => void (query.onchange = null);
  }, []);
  return isDark ? DARK_COLORS : SERIES_COLORS;
}

function describeProgress(runs: RunSummary[]): string {
  const kinds = new Set(runs.map(({ variant, algorithm }) => `${VARIANT_NAMES[variant]} by ${ALGORITHMS[algorithm]}`));
  const [step, games, seconds] = (["step", "games", "seconds"] as const).map((key) =>
    runs.reduce((sum, { progress }) => sum + progress[key], 0),
  );
  const work = `${formatCount(step)} moves and ${formatCount(games)} games in ${(seconds / 60).toFixed(1)} minutes`;
  return `${[...kinds].join(", ")} · ${runs.length > 1 ? `${runs.length} runs, of ${work} in all` : work}`;
}

interface RunProps {
  summary?: RunsSummary;
  isLive: boolean;
  /** Why the last request for the runs failed. */
  problem?: string;
  onRetry: () => void;
  onPlay: (network: Network) => void;
}

export function Run({ summary, isLive, problem, onRetry, onPlay }: RunProps): VNode {
  const [axis, setAxis] = useState<Axis>("moves");
  /** The share of the whole axis that a point's mean reaches over, in hundredths. */
  const [smoothing, setSmoothing] = useState(2);
  const [joinsSeeds, setJoinsSeeds] = useState(true);
  const [hidden, setHidden] = useState<string[]>([]);
  const [zoom, setZoom] = useState<Span>();
  const palette = usePalette();
  const { title, runs = [], verdict = [] } = summary ?? {};
  const end = Math.max(0, ...runs.map(({ progress }) => positionOn(axis, progress.step, progress.seconds))) || 1;
  const groups = groupRuns(runs, joinsSeeds).map((group, nth) => ({
    ...group,
    color: palette[nth % palette.length],
    dash: DASHES[Math.floor(nth / palette.length) % DASHES.length],
  }));
  const charts = useMemo(() => {
    const shown = groups.filter(({ name }) => !hidden.includes(name));
    return figuresFor(runs.flatMap(({ curves }) => Object.keys(curves))).map((figure) => ({
      figure,
      lines: shown
        .map((group) => ({ ...group, curve: curveOf(group, figure.key, axis, (smoothing * end) / 200) }))
        .filter(({ curve }) => curve.length > 0),
    }));
  }, [summary, axis, smoothing, joinsSeeds, hidden, palette]);

  const failure = problem && <Problem text={`The run can't be fetched. ${problem}`} onRetry={onRetry} />;
  if (runs.length === 0) return failure || <p class="note">Waiting for the run to begin…</p>;
  const isTraining = isLive && !problem && runs.some((run) => run.isTraining);
  const news = problem
    ? "As last fetched"
    : !isLive
      ? "A copy of the run as it stood"
      : isTraining
        ? "Training"
        : "Not training now";
  const linesInSample = Math.max(...runs.map((run) => run.linesInSample));
  const badLines = runs.reduce((sum, run) => sum + run.badLines, 0);
  const { checkpoint } = runs[0];
  const hasSeeds = groupRuns(runs, true).length < runs.length;
  return (
    <main class="run">
      <div class="title">
        <div>
          <h1>{title}</h1>
          <p id="progress" class="note">
            <b class={isTraining ? "live" : undefined}>{news}</b> · {describeProgress(runs)}
          </p>
          {failure}
          {badLines > 0 && <p class="problem">Damaged lines left out of metrics.jsonl: {badLines}</p>}
        </div>
        {runs.length === 1 && (
          <button id="play-newest" class="main" disabled={!checkpoint} onClick={() => checkpoint && onPlay(checkpoint)}>
            Play its newest checkpoint
          </button>
        )}
      </div>
      <section class="controls">
        {verdict.map((line) => (
          <p class="verdict">{line}</p>
        ))}
        {runs.length > 1 && <RunTable groups={groups} hidden={hidden} onHide={setHidden} onPlay={onPlay} />}
        <div class="fields">
          <Choice
            id="axis"
            label="Along the bottom"
            options={AXES}
            value={axis}
            onChange={(next) => {
              setAxis(next);
              setZoom(undefined);
            }}
          />
          <div class="field">
            <label for="smoothing">Smoothing: {smoothing > 0 ? `over ${smoothing}% of the run` : "none"}</label>
            <input
              id="smoothing"
              type="range"
              min={0}
              max={30}
              value={smoothing}
              onInput={({ currentTarget }) => setSmoothing(currentTarget.valueAsNumber)}
            />
          </div>
          {hasSeeds && (
            <label>
              <input id="join-seeds" type="checkbox" checked={joinsSeeds} onChange={() => setJoinsSeeds(!joinsSeeds)} />{" "}
              Join seeds
            </label>
          )}
          {zoom && <button onClick={() => setZoom(undefined)}>Show the whole run</button>}
        </div>
        <p class="note">
          {hasSeeds && joinsSeeds
            ? "A line of several seeds is their mean, with a band from the lowest to the highest, and a seed that has finished keeps its last value. A single run's band is a 95% interval."
            : "A band is a 95% interval."}{" "}
          {linesInSample > 1 &&
            `Even without smoothing, each point but the latest is the mean of up to ${linesInSample} iterations. `}
          Drag across a chart to zoom in.
        </p>
      </section>
      {[true, false].map((isResult) => (
        <div class={isResult ? "charts results" : "charts"}>
          {charts
            .filter(({ figure }) => Boolean(figure.isResult) === isResult)
            .map(({ figure, lines }) => (
              <Chart
                key={figure.key}
                figure={figure}
                lines={lines}
                axis={axis}
                span={zoom ?? [0, end]}
                onZoom={setZoom}
              />
            ))}
        </div>
      ))}
    </main>
  );
}
