import { totalmem } from "node:os";
import { getHeapStatistics } from "node:v8";
import { InputError } from "../../core/errors.js";
import { MAX_BATCH_CELLS } from "../../encoders/planes.js";
import type { CommonConfig } from "./options.js";

export interface MemoryNeed {
  /** The settings that decide the need, for the message. */
  settings: string;
  /** An array of observations that grows, one batch of them, many small arrays of them, or objects on JavaScript's heap. */
  of: "observations" | "batch" | "chunks" | "heap";
  bytes: number;
}

/** An array of observations doubles as it grows, and can't pass 4 GB. */
const MAX_OBSERVATION_BYTES = 2 ** 31;

function inGigabytes(bytes: number): string {
  return `${(bytes / 1e9).toFixed(1)} GB`;
}

/** Refuses at once a config that would run out of memory later. */
export function checkMemory(needs: MemoryNeed[]): void {
  // Node gives 0, or a huge number, where nothing limits the process.
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const limits = {
    observations: Math.min(MAX_OBSERVATION_BYTES, memory / 3),
    batch: Math.min(MAX_BATCH_CELLS, memory / 3),
    chunks: memory / 2,
    heap: 0.9 * getHeapStatistics().heap_size_limit,
  };
  for (const { settings, of, bytes } of needs) {
    const where = of === "heap" ? "heap (--max-old-space-size)" : "observations";
    if (bytes > limits[of])
      throw new InputError(
        `${settings} would take ${inGigabytes(bytes)} of ${where}, and the limit here is ${inGigabytes(limits[of])}`,
      );
  }
}

export function batchNeed({ batchSize }: CommonConfig, positionBytes: number): MemoryNeed {
  return { settings: `batchSize ${batchSize}`, of: "batch", bytes: batchSize * positionBytes };
}
