import type { Positions } from "../../network/positions.js";
import type { Job } from "../../self-play/job.js";
import type { CheckedGame } from "../job-supply.js";
import type { Replay } from "../replay.js";
import type { TdConfig } from "./options.js";

// What TD's two variants share.

export type TdJob = Job & { td: Pick<TdConfig, "epsilon" | "depth"> & { nodes?: number } };

/** One job's positions, each with its value from -1 to 1 for the side whose turn begins. */
export interface JobPositions {
  values: ArrayLike<number>;
  addRow(to: Positions, row: number): void;
}

export interface Example {
  job: JobPositions;
  row: number;
}

export function examplesIn(job: JobPositions): Example[] {
  return Array.from({ length: job.values.length }, (_, row) => ({ job, row }));
}

/** What differs between the variants' loops. */
export type TdReplay<G extends CheckedGame> = Pick<
  Replay<G, Example>,
  "settings" | "read" | "examplesOf" | "compresses" | "window"
>;
