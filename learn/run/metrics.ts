import type { Progress } from "../storage/checkpoints.js";

/** Imitation's figures for the games that it holds out. */
export interface HeldOutScores {
  heldOutGames?: number;
  /** The policy's cross-entropy, and how often its likeliest move was the one played. */
  heldOutLoss?: number;
  heldOutAccuracy?: number;
  heldOutValueLoss?: number;
}

/** One line of `metrics.jsonl`. The scores are there when the network was evaluated. */
export type Metrics = Progress &
  HeldOutScores & { vsRandom?: number; vsGreedy?: number } & Partial<Record<string, number>>;

/** By keys such as `vsGreedy`. */
export type Scores = Partial<Record<`vs${string}`, number>>;
