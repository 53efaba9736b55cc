// The one list of algorithms. Nothing outside this folder names any.
import type { ObservationOptions } from "../../env/index.js";
import type { SearchTuning } from "../../agents/search/settings.js";
import type { Job } from "../self-play/job.js";
import type { Algorithm, Trainer } from "./algorithm.js";
import { ALPHAZERO, type ALPHAZERO_OPTIONS } from "./alphazero/options.js";
import { IMITATE, type IMITATE_OPTIONS } from "./imitate/options.js";
import type { COMMON_OPTIONS, PLAY_OPTIONS, REPLAY_OPTIONS, StoredValues, Values } from "./options.js";
import { PPO, type PPO_OPTIONS } from "./ppo/options.js";
import { TD, type TD_OPTIONS } from "./td/options.js";

export interface Listed extends Algorithm<RunConfig> {
  load(): Promise<{ trainer: Trainer<RunConfig> }>;
}

export const ALGORITHMS: Record<TrainConfig["algorithm"], Listed> = {
  ppo: { ...PPO, load: () => import("./ppo/ppo.js") },
  alphazero: { ...ALPHAZERO, load: () => import("./alphazero/alphazero.js") },
  imitate: { ...IMITATE, load: () => import("./imitate/imitate.js") },
  td: { ...TD, load: () => import("./td/td.js") },
};

export const DEFAULT_ALGORITHM = "ppo";

type AllOptions = typeof COMMON_OPTIONS &
  typeof PLAY_OPTIONS &
  typeof REPLAY_OPTIONS &
  typeof PPO_OPTIONS &
  typeof ALPHAZERO_OPTIONS &
  typeof TD_OPTIONS &
  typeof IMITATE_OPTIONS;

/** All that decides what a run learns. It is stored in the run's folder, and can't change on resuming. The search's settings are AlphaZero's. */
export interface TrainConfig extends ObservationOptions, StoredValues<AllOptions>, Partial<SearchTuning> {
  algorithm: "ppo" | "alphazero" | "imitate" | "td";
}

/** A config with nothing left out. */
export type RunConfig = TrainConfig & Values<AllOptions> & SearchTuning;

/** A job has a key with its algorithm's name. AlphaZero's jobs are older than that rule. */
export function algorithmOfJob(job: Job): Listed {
  return Object.entries(ALGORITHMS).find(([name]) => name in job)?.[1] ?? ALGORITHMS.alphazero;
}
