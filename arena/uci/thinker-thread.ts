import { Worker } from "node:worker_threads";
import type { Seed } from "../../core/random.js";
import { workerFile } from "../../platform/package-files.js";
import { type PackedError, packError, unpackError } from "../../platform/thread-errors.js";
import { threadFlags } from "../../platform/thread-pool.js";
import { isOutsideAgent } from "../../agents/named/load-agent.js";
import { type Info, Thinker } from "./thinker.js";
import type { ThinkerMessage } from "./thinker-worker.js";

export type AnyThinker = Pick<Thinker, "think" | "close">;

/** An agent thinks on a thread of its own, so that this one hears the GUI however busy it is. */
export async function openThinker(name: string, seed: Seed): Promise<AnyThinker> {
  // Outside agents only wait, and their processes must be ended from the main thread.
  if (isOutsideAgent(name)) return Thinker.load(name, seed);
  const thread = new Worker(workerFile("thinker"), {
    workerData: { name, seed },
    execArgv: threadFlags(),
    stdout: true,
  });
  // Standard output is the GUI's.
  thread.stdout.pipe(process.stderr);
  let hear: (message: ThinkerMessage) => void = () => undefined;
  let death: PackedError | undefined;
  const die = (why: PackedError): void => hear({ error: (death ??= why) });
  thread.on("message", (message: ThinkerMessage) => hear(message));
  thread.on("error", (error) => die(packError(error))).on("exit", () => die(packError("The agent's thread has ended")));
  const untilDone = (onInfo?: (info: Info) => void): Promise<void> =>
    new Promise((resolve, reject) => {
      hear = ({ info, error }) =>
        info ? onInfo?.(info) : error === undefined ? resolve() : reject(unpackError(error));
      if (death !== undefined) die(death);
    });
  const close = async (): Promise<void> => {
    await thread.terminate();
  };
  await untilDone().catch(async (error: unknown) => {
    await close();
    throw error;
  });
  return {
    think(order, onInfo) {
      thread.postMessage(order);
      return untilDone(onInfo);
    },
    close,
  };
}
