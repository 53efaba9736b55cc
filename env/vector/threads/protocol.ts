import type { Seed } from "../../../core/random.js";
import type { Buffers } from "../buffers.js";
import type { VectorConfig } from "../config.js";
import type { SavedSlot } from "../played-game.js";

export const STEP = 0;
/** A round in which the workers only read their messages. */
export const READ_MESSAGES = 1;
/** The round after a step in which games have ended, where starts are dealt. */
export const RESTART_ENDED = 2;

export type BatchMessage = { reset: Seed | null } | { game: number; slot: SavedSlot };

export interface WorkerSetup {
  config: VectorConfig;
  buffers: Buffers;
  first: number;
  end: number;
}
