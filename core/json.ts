import { InputError } from "./errors.js";
import { describeFault, placeOf } from "./json-fault.js";

export const MAX_JSON_DEPTH = 256;

const [QUOTE, BACKSLASH] = [0x22, 0x5c];

/** Where the nesting first passes the limit, or -1. It must be known before parsing, which could fill the heap. */
function findTooDeep(text: string): number {
  for (let at = 0, depth = 0; at < text.length; at++) {
    // Square and curly brackets differ in one bit.
    const code = text.charCodeAt(at);
    if ((code | 0x20) === 0x7b && ++depth > MAX_JSON_DEPTH) return at;
    if ((code | 0x20) === 0x7d) depth--;
    if (code !== QUOTE) continue;
    for (at++; at < text.length && text.charCodeAt(at) !== QUOTE; at++) if (text.charCodeAt(at) === BACKSLASH) at++;
  }
  return -1;
}

export function parseJson(given: string, what: string): unknown {
  const trimmed = given.trim();
  const tooDeep = trimmed.length > MAX_JSON_DEPTH ? findTooDeep(trimmed) : -1;
  if (tooDeep >= 0)
    throw new InputError(`Bad ${what}: it nests more than ${MAX_JSON_DEPTH} deep,${placeOf(given, tooDeep)}`);
  try {
    return JSON.parse(trimmed);
  } catch (error) {
    throw new InputError(`Bad ${what}: it is not valid JSON${describeFault(given, error)}`);
  }
}
