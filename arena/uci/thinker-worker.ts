import { parentPort, workerData } from "node:worker_threads";
import { messageOf } from "../../core/errors.js";
import type { Seed } from "../../core/random.js";
import { type PackedError, packError } from "../../platform/thread-errors.js";
import { callersFrames } from "../../agents/callers-frames.js";
import { type Info, type SearchOrder, Thinker } from "./thinker.js";

/** After loading and after each order comes one message with no `info`. */
export interface ThinkerMessage {
  info?: Info;
  error?: PackedError;
}

const send = (message: ThinkerMessage): void => parentPort?.postMessage(message);
const sendError = (error: unknown): void =>
  send({ error: { ...packError(error), message: [messageOf(error), ...callersFrames(error).slice(0, 1)].join(" ") } });

const { name, seed } = workerData as { name: string; seed: Seed };
Thinker.load(name, seed).then((thinker) => {
  parentPort?.on(
    "message",
    (order: SearchOrder) => void thinker.think(order, (info) => send({ info })).then(() => send({}), sendError),
  );
  send({});
}, sendError);
