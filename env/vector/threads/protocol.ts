import type { MessagePort } from "node:worker_threads";
import type { Buffers } from "../buffers.js";
import type { VectorConfig } from "../config.js";

// The control array's words, a cache line apart. The main thread writes the command and then raises the round; each
// worker carries it out and lowers the pending count, and the last one wakes the main thread.
export const ROUND = 0;
export const COMMAND = 1;
export const PENDING = 16;
export const CONTROL_WORDS = 32;

export const STEP = 0;
/** Its seed, or `null`, waits on the worker's port. */
export const RESET = 1;

export interface WorkerSetup {
  config: VectorConfig;
  buffers: Buffers;
  control: Int32Array;
  port: MessagePort;
  first: number;
  end: number;
}
