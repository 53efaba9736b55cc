import { MessageChannel, type MessagePort } from "node:worker_threads";
import type { Pool } from "../../platform/pool.js";
import { openPool } from "../../platform/thread-pool.js";
import type { ModelFiles } from "../network/storage/model-files.js";
import type { TrainOptions } from "./train-options.js";

/** Plain data: any code lies in the `experiment`. */
export type RunSettings = Omit<TrainOptions, "out">;

export interface RunOrder {
  /** For messages. */
  name: string;
  out: string;
  settings: RunSettings;
}

export interface RunRequest {
  out: string;
  settings: RunSettings;
  /** The first weights, if they come from another machine. */
  model?: ModelFiles;
  /** The run posts the share that is done and any notices here, and a message from the other end interrupts it. */
  port: MessagePort;
}

/** Threads that each train a whole run. Each is a pool of its own, so that its death fails its own run and no other. */
export class RunPool {
  private readonly all: Pool<RunRequest, boolean>[] = [];
  private readonly idle: Pool<RunRequest, boolean>[] = [];

  /** `onNews` gets the share that is done, and any notices. At an interrupt the run saves, and the signal's reason is thrown. */
  async train(
    request: Omit<RunRequest, "port">,
    signal: AbortSignal,
    onNews: (news: number | string) => void,
  ): Promise<void> {
    signal.throwIfAborted();
    const thread = this.idle.pop() ?? (await this.start());
    const { port1, port2 } = new MessageChannel();
    const stop = (): void => port1.postMessage("stop");
    port1.on("message", onNews);
    signal.addEventListener("abort", stop);
    try {
      if (signal.aborted || !(await thread.run({ ...request, port: port2 }, [port2]))) throw signal.reason;
      this.idle.push(thread);
    } catch (error) {
      // The thread may have died, so it gets no other run.
      for (const failed of this.all.splice(this.all.indexOf(thread) >>> 0, 1)) await failed.close();
      throw error;
    } finally {
      signal.removeEventListener("abort", stop);
      port1.close();
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.all.splice(0).map((thread) => thread.close()));
  }

  private async start(): Promise<Pool<RunRequest, boolean>> {
    const thread = await openPool<RunRequest, boolean>("run", 1);
    this.all.push(thread);
    return thread;
  }
}
