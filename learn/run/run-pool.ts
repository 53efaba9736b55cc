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

/** Threads that each train a whole run. They start with the first. */
export class RunPool {
  private threads: Promise<Pool<RunRequest, boolean>> | undefined;

  constructor(private readonly workers: number) {}

  /** `onNews` gets the share that is done, and any notices. At an interrupt the run saves, and the signal's reason is thrown. */
  async train(
    request: Omit<RunRequest, "port">,
    signal: AbortSignal,
    onNews: (news: number | string) => void,
  ): Promise<void> {
    const threads = await (this.threads ??= openPool("run", this.workers));
    signal.throwIfAborted();
    const { port1, port2 } = new MessageChannel();
    const stop = (): void => port1.postMessage("stop");
    port1.on("message", onNews);
    signal.addEventListener("abort", stop);
    try {
      if (!(await threads.run({ ...request, port: port2 }, [port2]))) throw signal.reason;
    } finally {
      signal.removeEventListener("abort", stop);
      port1.close();
    }
  }

  async close(): Promise<void> {
    await (await this.threads)?.close();
  }
}
