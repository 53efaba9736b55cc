import * as v from "valibot";
import { check } from "../../core/schema.js";
import { presetOf } from "../../env/text/options.js";
import { packError } from "../../platform/thread-errors.js";
import { openAec, openSelfPlay, type Session, variantKey } from "./environments.js";
import { readRequests, sendError, sendResult } from "./pipes.js";

/** `id` names a session, of which 0 has the functions below. `dropped` are sessions that Python no longer has. */
type Request = [dropped: number[], id: number, method: string, ...args: never[]];

// Agents and the readers of files would double the time to start, so they are loaded when they are first asked for.
const KINDS = {
  aec: openAec,
  selfPlay: openSelfPlay,
  single: async (options: never) => (await import("./single-agent.js")).openSingle(options),
  singleBatch: async (options: never) => (await import("./single-agent.js")).openSingleBatch(options),
  text: async (options: never) => (await import("./text.js")).openText(options),
  match: async (options: never) => (await import("./match.js")).openMatch(options),
};
const sessions = new Map<number, Session>();

sessions.set(0, {
  echo: (token: string) => token,
  textPrompt: async (fen: never, options: never) => (await import("./text.js")).promptFor(fen, options),
  readReply: async (fen: never, text: never, options: never) =>
    (await import("./text.js")).readReplyTo(fen, text, options),
  async readFens(path: string, game: object) {
    const { variant, id } = check(v.object({ ...variantKey, id: v.optional(v.string()) }), game, "options");
    return (await import("../starts.js")).readOpenings(path, id === undefined ? variant : presetOf(id).variant);
  },
  async open(id: number, kind: keyof typeof KINDS, options: never, snapshot: never, folder: string, variables: object) {
    // Python may have changed its folder or set an API key since this process began.
    process.chdir(folder);
    Object.assign(process.env, variables);
    const session = await KINDS[kind](options, snapshot);
    sessions.set(id, session);
    return session.describe?.();
  },
});

async function drop(ids: number[]): Promise<void> {
  await Promise.allSettled(ids.map(async (id) => await sessions.get(id)?.close?.()));
  for (const id of ids) sessions.delete(id);
}

export async function serve(): Promise<void> {
  try {
    for (const line of readRequests()) {
      try {
        const [dropped, id, method, ...args] = JSON.parse(line) as Request;
        if (dropped.length > 0) await drop(dropped);
        const result = (sessions.get(id) as Session)[method]?.(...args);
        sendResult(result instanceof Promise ? await result : result);
      } catch (error) {
        sendError(packError(error));
      }
    }
  } catch {
    // Only reading and writing can fail here, and that means that Python has gone.
  }
  await drop([...sessions.keys()]);
}
