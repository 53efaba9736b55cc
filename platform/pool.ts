import type { MessagePort } from "node:worker_threads";

export const MAX_WORKERS = 256;

export interface Pool<Job, Result> {
  /** The ports in `handedOver` go to the thread with the job. */
  run(job: Job, handedOver?: MessagePort[]): Promise<Result>;
  close(): Promise<void>;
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
