// Settings for a run, from `--set KEY=VALUE` and from JSON files.
import { InputError, quote, within } from "../core/errors.js";
import { parseJson } from "../core/json.js";
import { optionNamed } from "../learn/run/config.js";
import type { TrainOptions } from "../learn/run/train-options.js";
import { readTextFile } from "../platform/text-files.js";

/** The settings whose values are text, even where they look like numbers. */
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
  return Array.isArray(optionNamed(key)?.initial) && !Array.isArray(value) ? [text] : value;
}

export function splitSetting(setting: string): [key: string, text: string] {
  const [, key, text] = /^([^=]+)=(.*)$/s.exec(setting) ?? [];
  if (!key) throw new InputError(`--set takes KEY=VALUE, got ${quote(setting)}`);
  return [key.trim(), text];
}

/** At the commas that are outside JSON's brackets and quotes. */
export function splitValues(text: string): string[] {
  const values = [""];
  let depth = 0;
  for (const [token] of text.matchAll(/"(?:[^"\\]|\\.)*"|[^]/g)) {
    depth += +(token === "[" || token === "{") - +(token === "]" || token === "}");
    if (token === "," && depth === 0) values.push("");
    else values[values.length - 1] += token;
  }
  return values.map((value) => value.trim());
}

export async function readConfig(path: string): Promise<object> {
  const text = await readTextFile(path);
  const json = within(path, () => parseJson(text, "config"));
  if (typeof json !== "object" || json === null || Array.isArray(json))
    throw new InputError(`${path} must hold a JSON object`);
  return json;
}

/** What a run would have for a setting that `options` leaves out: the stored run's, the experiment's, or the default. */
async function inherited(key: string, options: Partial<TrainOptions>): Promise<unknown> {
  if (options.experiment === undefined && !options.resume) return optionNamed(key)?.initial;
  const { valueOfSetting } = await import("../learn/run/settings.js");
  return valueOfSetting(key, { out: ".", ...options });
}

/** The options with the pairs of `--set` laid over them. `opponents.past=3` changes one entry, and keeps the others. */
export async function withSettings<Options extends Partial<TrainOptions>>(
  base: Options,
  pairs: readonly (readonly [key: string, text: string])[],
): Promise<Options> {
  const whole = new Map<string, unknown>();
  const entries = new Map<string, object>();
  for (const [path, text] of pairs) {
    const [key, ...inner] = path.split(".");
    const value = parseValue(path, text);
    if (inner.length > 0) entries.set(key, { ...entries.get(key), [inner.join(".")]: value });
    else whole.set(key, value);
  }
  const options = { ...base, ...Object.fromEntries(whole) };
  for (const [key, given] of entries) {
    const others: unknown = Reflect.get(options, key) ?? (await inherited(key, options));
    // The given entries come first, since the order decides which games an opponent gets.
    whole.set(key, { ...given, ...(typeof others === "object" && others), ...given });
  }
  return { ...base, ...Object.fromEntries(whole) };
}
