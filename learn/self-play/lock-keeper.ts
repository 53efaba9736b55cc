// A thread that renews the locks of a worker's jobs. The main thread can't be relied on for that: it may be busy
// with a long update, and the jobs would then count as stalled and be played twice.
import { setTimeout as sleep } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { connect, LOCK_MILLISECONDS, QUEUE_NAME } from "./redis-connection.js";

/** With a token it keeps a job's lock, and without one it stops. */
export interface LockOrder {
  id: string;
  token?: string;
}

const tokens = new Map<string, string>();
parentPort?.on("message", ({ id, token }: LockOrder) =>
  token === undefined ? tokens.delete(id) : tokens.set(id, token),
);

const { bullmq, redis } = await connect(workerData as string, () => undefined);
// The worker's own connection meets the same faults, and reports them.
const queue = new bullmq.Queue(QUEUE_NAME, { connection: redis, skipMetasUpdate: true }).on("error", () => undefined);

async function renew([id, token]: [string, string]): Promise<void> {
  await (await queue.getJob(id))?.extendLock(token, LOCK_MILLISECONDS);
}

for (;;) {
  await Promise.allSettled(Array.from(tokens, renew));
  await sleep(LOCK_MILLISECONDS / 5);
}
