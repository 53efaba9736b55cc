import { ActorPool } from "./actor-pool.js";
import type { ActorCode } from "./job-network.js";
import type { JobQueue } from "./job.js";

export async function openThreadJobQueue(workers: number, code: ActorCode): Promise<JobQueue> {
  const pool = await ActorPool.open(workers, code);
  const results = new Map<number, Promise<unknown>>();
  return {
    submit(task) {
      const result = pool.play(task);
      // A failure is reported when the learner asks for this job.
      result.catch(() => undefined);
      results.set(task.job.index, result);
      return Promise.resolve();
    },
    result: async (index) => results.get(index),
    release: (index) => Promise.resolve(void results.delete(index)),
    close: () => pool.close(),
  };
}
