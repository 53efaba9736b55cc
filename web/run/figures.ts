// What each logged figure is called, and what it means.
import { reasonOfKey } from "../../encoders/score-series.js";
import { formatCount } from "../parts/numbers.js";

export interface Figure {
  key: string;
  title: string;
  meaning: string;
  /** Whether it tells how good the network is, and so comes first and large. */
  isResult?: boolean;
  range?: [number, number];
}

const KNOWN: [key: string, title: string, meaning: string][] = [
  ["solved", "Tasks solved", "The share of the file evalTasks that the network solves."],
  ["heldOutAccuracy", "Held-out accuracy", "How often it picks the move played, in games that it never trains on."],
  ["heldOutLoss", "Held-out loss", "If this rises, the network is learning its games by heart."],
  ["heldOutValueLoss", "Held-out value loss", "The squared error of its guess at the result, in those games."],
  ["policyLoss", "Policy loss", "What training lowers to improve the moves. Under PPO it stays near 0."],
  ["valueLoss", "Value loss", "The error of its guess at the result."],
  ["ownLoss", "Your own loss", "What the hook loss gives."],
  [
    "explainedVariance",
    "Explained variance",
    "How much of its targets the value foresees: 1 is all, and 0 no more than a constant.",
  ],
  ["entropy", "Entropy", "How evenly it spreads its choice over the moves. At 0 it has stopped exploring."],
  ["approxKl", "Policy change (KL)", "How far the policy has moved from the one that played the games."],
  ["clipFraction", "Clipped moves", "The share of moves whose probability changed by more than PPO allows."],
  ["gradientNorm", "Gradient norm", "The size of a step's gradient, before it is scaled down."],
  ["penalty", "Penalty", "What the weights' regularisers add to the loss."],
  ["learningRate", "Learning rate", "The size of Adam's steps."],
  ["movesPerSecond", "Speed", "Moves learned from each second."],
  ["games", "Games", "All that have ended so far."],
  ["drawRate", "Draws", "The share of its own games that nobody won."],
  ["gameLength", "Game length", "The mean number of moves in its own games."],
  ["afterstates", "Positions learned from", "Those of each iteration."],
  ["environmentSeconds", "Time in the games", "Seconds of each iteration, with any opponents and hooks."],
  ["inferenceSeconds", "Time choosing moves", "Seconds of each iteration."],
  ["updateSeconds", "Time learning", "Seconds of each iteration."],
  ["waitSeconds", "Time waiting", "Seconds of each iteration in which the learner waits for the actors."],
  ["replaySize", "Replay buffer", "The positions that it holds."],
  ["residentBytes", "Memory", "The bytes that the whole process holds."],
  ["tensors", "Tensors", "TensorFlow.js's. If this keeps rising, something leaks them."],
];

function describe(key: string): Figure & { rank: number } {
  const [, kind, first, rest] = /^(vs|trainVs)([^a-z])(.*)$/s.exec(key) ?? [];
  const agent = first && (first.toLowerCase() + rest).replace(/^\//, "");
  if (key === "elo")
    return { key, title: "Rating", meaning: "Elo from the command rate, with greedy at 0.", isResult: true, rank: -4 };
  if (kind === "vs") {
    const meaning = "The share of points that the network wins in the run's own evaluations.";
    return {
      key,
      title: `Score against ${agent}`,
      meaning,
      isResult: true,
      range: [0, 1],
      rank: agent === "random" ? -2 : -3,
    };
  }
  if (kind)
    return {
      key,
      title: `In training, against ${agent}`,
      meaning: "Its score while it samples its moves.",
      range: [0, 1],
      rank: -1,
    };
  const reason = reasonOfKey(key);
  if (reason)
    return { key, title: `Ended by ${reason}`, meaning: "Its own games in each iteration.", rank: KNOWN.length };
  const rank = KNOWN.findIndex(([known]) => known === key);
  return rank < 0
    ? { key, title: key, meaning: "", rank: KNOWN.length }
    : { key, title: KNOWN[rank][1], meaning: KNOWN[rank][2], rank };
}

export function figuresFor(keys: Iterable<string>): Figure[] {
  return Array.from(new Set(keys), describe).sort((a, b) => a.rank - b.rank);
}

export function formatFigure(value: number): string {
  if (value !== 0 && Math.abs(value) < 1e-5) return value.toExponential(1);
  if (Math.abs(value) >= 1e6) return `${(value / 1e6).toFixed(1)} million`;
  return Math.abs(value) >= 100 ? formatCount(value) : value.toLocaleString("en-US", { maximumSignificantDigits: 3 });
}
