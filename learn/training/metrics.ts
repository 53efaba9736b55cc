import type { Progress } from "../storage/checkpoints.js";

/** One line of `metrics.jsonl`. The scores are there when the network was evaluated. */
export type Metrics = Progress & { vsRandom?: number; vsGreedy?: number } & Partial<Record<string, number>>;
