import type { VNode } from "preact";
import type { ChartPoint } from "../../encoders/line-chart.js";
import { scoreSeries } from "../../encoders/score-series.js";
import { VARIANT_NAMES } from "../parts/choice.js";
import { formatCount } from "../parts/numbers.js";
import type { Network, RunSummary } from "../site.js";
import { Curve } from "./curve.js";

const COLORS = ["var(--accent)", "var(--second)"];
const ALGORITHMS: Partial<Record<string, string>> = { ppo: "PPO", alphazero: "AlphaZero", imitate: "imitation" };

/** Each one's key in the summary, its title, and what it means. */
const FIGURES = [
  ["heldOutAccuracy", "Held-out accuracy", "How often it picks the move played, in games that it never trains on."],
  ["heldOutLoss", "Held-out loss", "If this rises, the network is learning its games by heart."],
  ["policyLoss", "Policy loss", "What training lowers to improve the moves. Under PPO it stays near 0."],
  ["valueLoss", "Value loss", "The squared error of its guess at the result."],
  ["entropy", "Entropy", "How evenly it spreads its choice over the moves. At 0 it has stopped exploring."],
  ["movesPerSecond", "Speed", "Moves learned from each second."],
] as const;

function pointsOf({ stretches, evaluations }: RunSummary, key: string): ChartPoint[] {
  return [...stretches, ...evaluations].flatMap((row) => {
    const y = Reflect.get(row, key) as unknown;
    return typeof y === "number" ? { x: row.step, y } : [];
  });
}

function Scores({ summary: { evaluations }, games }: { summary: RunSummary; games: number }): VNode {
  const series = scoreSeries(evaluations, games, COLORS);
  const latest = series.flatMap(({ name, points }) =>
    points
      .slice(-1)
      .map(({ y, band = [y, y] }) => `${y.toFixed(2)} (${band.map((edge) => edge.toFixed(2)).join("–")}) ${name}`),
  );
  return (
    <Curve
      id="scores"
      title="Score"
      latest={latest.join(" · ") || "Not yet measured"}
      meaning={`The share of points that the network alone wins in ${games} games. The bands are 95% intervals.`}
      series={series}
      height={280}
      yRange={[0, 1]}
    />
  );
}

interface RunProps {
  summary?: RunSummary;
  state: "live" | "copied" | "lost";
  onPlay: (network: Network) => void;
}

export function Run({ summary, state, onPlay }: RunProps): VNode {
  const lost = "The run can't be fetched. Is the server still running?";
  if (!summary?.config) return <p class="note">{state === "lost" ? lost : "Waiting for the run to begin…"}</p>;
  const { name, config, progress, checkpoint } = summary;
  const news = {
    lost,
    copied: "A copy of the run as it stood",
    live: summary.isTraining ? "Training" : "Not training now",
  };
  return (
    <main class="run">
      <div class="title">
        <div>
          <h1>{name}</h1>
          <p id="progress" class="note">
            <b class={state === "live" && summary.isTraining ? "live" : undefined}>{news[state]}</b> ·{" "}
            {VARIANT_NAMES[config.variant]} by {ALGORITHMS[config.algorithm]} · {formatCount(progress.step)} moves and{" "}
            {formatCount(progress.games)} games in {(progress.seconds / 60).toFixed(1)} minutes
          </p>
          {summary.badLines > 0 && <p class="problem">Damaged lines left out of metrics.jsonl: {summary.badLines}</p>}
        </div>
        <button id="play-newest" class="main" disabled={!checkpoint} onClick={() => checkpoint && onPlay(checkpoint)}>
          Play its newest checkpoint
        </button>
      </div>
      {config.evalGames > 0 && <Scores summary={summary} games={config.evalGames} />}
      {FIGURES.map(([key, title, meaning]) => {
        const points = pointsOf(summary, key);
        const isSpeed = key === "movesPerSecond";
        const last = points.at(-1)?.y;
        return (
          last !== undefined && (
            <Curve
              key={key}
              id={key}
              title={title}
              latest={isSpeed ? formatCount(last) : last.toLocaleString("en-US", { maximumSignificantDigits: 3 })}
              meaning={meaning}
              series={[{ name: title, color: COLORS[0], points }]}
              height={190}
              yRange={isSpeed ? [0, Math.max(...points.map(({ y }) => y))] : undefined}
            />
          )
        );
      })}
    </main>
  );
}
