import type { Agent } from "../env/game/agent.js";
import { fingerprintOf } from "../platform/fingerprint.js";

// What an agent is made of, so that a stored game is never credited to another agent of the same name.

/** Settings as plain data; a function or an agent, which stands for its own parts; or something to be read when it is needed. */
type Part = unknown;

export class Readable {
  constructor(readonly read: () => Promise<string | Uint8Array>) {}
}

const partsOf = new WeakMap<object, Part[]>();

/** Notes the parts of an agent, or of a function such as its `act`, and returns it. */
export function madeOf<T extends object>(thing: T, ...parts: Part[]): T {
  partsOf.set(thing, parts);
  return thing;
}

/** A function whose parts nobody has noted is the user's own, and is known by its source text. */
async function contentsOf(part: Part): Promise<(string | Uint8Array)[]> {
  if (part instanceof Readable) return [await part.read()];
  const { act, actBatch } = Object(part) as Partial<Record<string, unknown>>;
  const inner = partsOf.get(part as object) ?? (act ? [act, partsOf.has(act) ? null : actBatch] : undefined);
  if (inner) return (await Promise.all(inner.map(contentsOf))).flat();
  return [typeof part === "function" ? String(part).replace(/\s+/g, " ") : JSON.stringify(part ?? null)];
}

export async function fingerprintOfAgent(agent: Agent): Promise<string> {
  return fingerprintOf(...(await contentsOf(agent)));
}
