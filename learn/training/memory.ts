import { totalmem } from "node:os";
import { getHeapStatistics } from "node:v8";
import { InputError } from "../../core/errors.js";
import { countChannels, MAX_BATCH_CELLS, type PlaneOptions } from "../../encoders/planes.js";
import type { RunConfig } from "./config.js";

/** What one move of a rollout, and one position of the replay buffer, keep on JavaScript's heap, with a sixth to spare. */
const HEAP_BYTES = { rollout: 250, replay: { dice: 360, standard: 700 } };
/** An array of observations doubles as it grows, and can't pass 4 GB. */
const MAX_OBSERVATION_BYTES = 2 ** 31;

function inGigabytes(bytes: number): string {
  return `${(bytes / 1e9).toFixed(1)} GB`;
}

/** Refuses at once a config that would run out of memory later. */
export function checkMemory(config: RunConfig, observation: PlaneOptions): void {
  const { algorithm, numEnvs, rolloutLength, replaySize, batchSize } = config;
  const planeBytes = 64 * countChannels(observation);
  // Node gives 0, or a huge number, where nothing limits the process.
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const heap = 0.9 * getHeapStatistics().heap_size_limit;
  const demand = (settings: string, bytes: number, limit: number, where: string): void => {
    if (bytes > limit)
      throw new InputError(
        `${settings} would take ${inGigabytes(bytes)} of ${where}, and the limit here is ${inGigabytes(limit)}`,
      );
  };
  if (algorithm === "ppo") {
    const [moves, settings] = [numEnvs * rolloutLength, `numEnvs ${numEnvs} with rolloutLength ${rolloutLength}`];
    demand(settings, moves * planeBytes, Math.min(MAX_OBSERVATION_BYTES, memory / 3), "observations");
    demand(settings, moves * HEAP_BYTES.rollout, heap, "heap (--max-old-space-size)");
  } else {
    demand(`batchSize ${batchSize}`, batchSize * planeBytes, Math.min(MAX_BATCH_CELLS, memory / 3), "observations");
    if (algorithm === "alphazero")
      demand(
        `replaySize ${replaySize}`,
        replaySize * HEAP_BYTES.replay[config.variant],
        heap,
        "heap (--max-old-space-size)",
      );
  }
}
