import { MessageChannel } from "node:worker_threads";
import type { Pool } from "../../platform/pool.js";
import { openPool } from "../../platform/thread-pool.js";
import type { RunTask } from "./run-worker.js";

/** Threads that each train a whole run. They start with the first. */
export class RunPool {
  private threads: Promise<Pool<RunTask, boolean>> | undefined;

  constructor(private readonly workers: number) {}

  /** `hear` gets the share that is done, and any notices. At an interrupt the run saves, and the signal's reason is thrown. */
  async train(task: Omit<RunTask, "port">, signal: AbortSignal, hear: (news: number | string) => void): Promise<void> {
    const threads = await (this.threads ??= openPool("run", this.workers));
    signal.throwIfAborted();
    const { port1, port2 } = new MessageChannel();
    const stop = (): void => port1.postMessage("stop");
    port1.on("message", hear);
    signal.addEventListener("abort", stop);
    try {
      if (!(await threads.run({ ...task, port: port2 }, [port2]))) throw signal.reason;
    } finally {
      signal.removeEventListener("abort", stop);
      port1.close();
    }
  }

  async close(): Promise<void> {
    await (await this.threads)?.close();
  }
}
