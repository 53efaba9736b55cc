// Settings as text on the command line: `--set KEY=VALUE`.
import { InputError, quote } from "../core/errors.js";

const LISTS = ["data", "evalAgainst", "fens"];
/** Their values are text, even where they look like numbers. */
const PATHS = ["out", "init", "experiment"];

/** JSON if it is that, and else the text itself. */
function parseValue(key: string, text: string): unknown {
  let value: unknown = text;
  try {
    if (!PATHS.includes(key)) value = JSON.parse(text);
  } catch {
    if (/^-?\.\d+$/.test(text)) value = Number(text);
    if (/^[[{]/.test(text))
      throw new InputError(`The value of ${key} is not JSON: ${quote(text)}. Did the shell take its quotes?`);
  }
  return LISTS.includes(key) && !Array.isArray(value) ? [text] : value;
}

export function splitSetting(setting: string): [key: string, text: string] {
  const [, key, text] = /^([^=]+)=(.*)$/s.exec(setting) ?? [];
  if (!key) throw new InputError(`--set takes KEY=VALUE, got ${quote(setting)}`);
  return [key.trim(), text];
}

/** `opponents.past=3` sets one entry of `opponents`. */
export function parseSettings(pairs: readonly (readonly [key: string, text: string])[]): Record<string, unknown> {
  const settings = new Map<string, unknown>();
  for (const [path, text] of pairs) {
    const [key, ...inner] = path.split(".");
    const value = parseValue(path, text);
    settings.set(key, inner.length > 0 ? { ...(settings.get(key) as object), [inner.join(".")]: value } : value);
  }
  return Object.fromEntries(settings);
}
