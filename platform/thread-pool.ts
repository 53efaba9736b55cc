import { workerFile } from "./package-files.js";
import type { Pool } from "./pool.js";
import { isPackedError, unpackError } from "./thread-errors.js";

/** Threads inherit the parent's flags, and one of those keeps them from loading any file. */
export function threadFlags(): string[] | undefined {
  return process.execArgv.some((flag) => flag.startsWith("--input-type")) ? [] : undefined;
}

/** Threads that each run the default export of a worker entry, from `packingErrors`, and at the end the export named `teardown`. */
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
  // Tinypool would leave jobs waiting for ever if a thread fails outside a job, as at its start, or exits.
  const waiting = new Set<(error: unknown) => void>();
  let death: Error | undefined = undefined;
  let isClosing: boolean = false;
  pool.on("error", (error) => waiting.forEach((reject) => reject(error)));
  const watched = new WeakSet<object>();
  const watch = (thread: (typeof pool.threads)[number]): void => {
    watched.add(thread);
    // After an error, which is reported, the pool starts another thread.
    let hasFailed = false;
    thread.on("error", () => (hasFailed = true));
    thread.on("exit", (code: number) => {
      if (hasFailed || isClosing) return;
      death ??= new Error(`A worker thread exited with status ${code}: did an agent or a hook call process.exit?`);
      waiting.forEach((reject) => reject(death));
    });
  };
  const watchAll = (): void => pool.threads.filter((thread) => !watched.has(thread)).forEach(watch);
  watchAll();
  return {
    run: (job, transferList) =>
      new Promise<Result>((resolve, reject) => {
        if (death) throw death;
        watchAll();
        waiting.add(reject);
        void pool
          .run(job, { transferList })
          .catch((thrown: unknown) => {
            throw isPackedError(thrown) ? unpackError(thrown) : thrown;
          })
          .then(resolve, reject)
          .finally(() => waiting.delete(reject));
      }),
    async close() {
      isClosing = true;
      // The pool would wait for a dead thread's teardown and exit.
      if (death) await Promise.all(pool.threads.map((thread) => thread.terminate()));
      else await pool.destroy();
    },
  };
}
