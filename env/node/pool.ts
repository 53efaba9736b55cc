import { workerFile } from "./workers.js";

export interface Pool<Job, Result> {
  run(job: Job): Promise<Result>;
  close(): Promise<void>;
}

/** Threads that each run the default export of a worker entry, and at the end the export named `teardown`. */
export async function openPool<Job, Result>(
  name: string,
  workers: number,
  teardown?: string,
): Promise<Pool<Job, Result>> {
  const { Tinypool } = await import("tinypool");
  const pool = new Tinypool({ filename: workerFile(name), minThreads: workers, maxThreads: workers, teardown });
  // A thread that dies rejects its job; without a listener the same error would also crash the process.
  pool.on("error", () => undefined);
  return { run: (job) => pool.run(job) as Promise<Result>, close: () => pool.destroy() };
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
