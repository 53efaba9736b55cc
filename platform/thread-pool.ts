import { workerFile } from "./package-files.js";
import type { Pool } from "./pool.js";

/** Threads inherit the parent's flags, and one of those keeps them from loading any file. */
export function threadFlags(): string[] | undefined {
  return process.execArgv.some((flag) => flag.startsWith("--input-type")) ? [] : undefined;
}

/** Threads that each run the default export of a worker entry, and at the end the export named `teardown`. */
export async function openPool<Job, Result>(
  name: string,
  workers: number,
  teardown?: string,
): Promise<Pool<Job, Result>> {
  const { Tinypool } = await import("tinypool");
  const pool = new Tinypool({
    filename: workerFile(name),
    minThreads: workers,
    maxThreads: workers,
    teardown,
    execArgv: threadFlags(),
  });
  // A thread that fails outside a job, as at its start, would otherwise leave the queued jobs waiting for ever.
  const waiting = new Set<(error: unknown) => void>();
  pool.on("error", (error) => waiting.forEach((reject) => reject(error)));
  return {
    run: (job, transferList) =>
      new Promise<Result>((resolve, reject) => {
        waiting.add(reject);
        void pool
          .run(job, { transferList })
          .then(resolve, reject)
          .finally(() => waiting.delete(reject));
      }),
    close: () => pool.destroy(),
  };
}
