import { InputError, quote } from "./errors.js";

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

/** Where text stops being JSON. The engine's own message often does not say. */
function findFault(text: string): number {
  let at = 0;
  const take = (pattern: RegExp): boolean => {
    pattern.lastIndex = at;
    if (!pattern.test(text)) return false;
    at = pattern.lastIndex;
    return true;
  };
  const token = (pattern: RegExp): boolean => take(/[ \t\r\n]*/y) && take(pattern);
  const string = (): boolean => {
    if (!token(/"/y)) return false;
    while (take(/[ !#-[\]-\uffff]+|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4}/y));
    return take(/"/y);
  };
  const list = (item: () => boolean, closing: RegExp): boolean => {
    if (token(closing)) return true;
    do if (!item()) return false;
    while (token(/,/y));
    return token(closing);
  };
  const value = (): boolean => {
    if (token(/\[/y)) return list(value, /\]/y);
    if (token(/\{/y)) return list(() => string() && token(/:/y) && value(), /\}/y);
    return token(/true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y) || string();
  };
  if (value()) token(/$/y);
  return at;
}

/** The line, if there is more than one, and the column. */
export function describePlace(text: string, at: number): string {
  let [line, start] = [1, 0];
  for (const { index, 0: ending } of text.slice(0, at).matchAll(/\r\n?|\n/g))
    [line, start] = [line + 1, index + ending.length];
  return `${/[\r\n]/.test(text) ? `line ${line}, ` : ""}column ${at - start + 1}`;
}

export function parseJson(given: string, what: string): unknown {
  const trimmed = given.trim();
  const placeOf = (at: number): string => describePlace(given.trimEnd(), at + given.length - given.trimStart().length);
  const tooDeep = trimmed.length > MAX_JSON_DEPTH ? findTooDeep(trimmed) : -1;
  if (tooDeep >= 0)
    throw new InputError(`Bad ${what}: it nests more than ${MAX_JSON_DEPTH} deep, at ${placeOf(tooDeep)}`);
  try {
    return JSON.parse(trimmed);
  } catch {
    const at = findFault(trimmed);
    const found =
      at === trimmed.length
        ? "where it ends"
        : `which has ${quote(/^.{0,30}/.exec(trimmed.slice(at, at + 30))?.[0] || trimmed[at])}`;
    throw new InputError(`Bad ${what}: it is not valid JSON at ${placeOf(at)}, ${found}`);
  }
}
