import type { MessagePort } from "node:worker_threads";
import { workerFile } from "./package-files.js";

export const MAX_WORKERS = 256;

/** Threads inherit the parent's flags, and one of those keeps them from loading any file. */
export function threadFlags(): string[] | undefined {
  return process.execArgv.some((flag) => flag.startsWith("--input-type")) ? [] : undefined;
}

export interface Pool<Job, Result> {
  /** The ports in `handedOver` go to the thread with the job. */
  run(job: Job, handedOver?: MessagePort[]): Promise<Result>;
  close(): Promise<void>;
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

/** Runs `work` on 0 … `count` - 1 with up to `lanes` under way, and yields the results in order. */
export async function* inOrder<Result>(
  count: number,
  lanes: number,
  work: (index: number) => Promise<Result>,
): AsyncGenerator<Result> {
  const started: Promise<Result>[] = [];
  for (let next = 0; next < count || started.length > 0;) {
    while (next < count && started.length < lanes) {
      const result = work(next++);
      // A failure is reported when its turn comes, not as an unhandled rejection before that.
      result.catch(() => undefined);
      started.push(result);
    }
    yield await started[0];
    void started.shift();
  }
}
