// The options that ride on an agent's name, as in `uci:stockfish,nodes=1000,Skill Level=0`.
import { exists } from "../../platform/exists.js";
import { InputError, quote } from "../../core/errors.js";

export type AgentOptions = Record<string, string | number | boolean>;

export function asNumberOrFlag(text: string): AgentOptions[string] {
  if (text === "true" || text === "false") return text === "true";
  return /^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text;
}

/** For values that go to other people's code: `007`, or an id of twenty digits, stays as it was written. */
export function withoutLoss(text: string): AgentOptions[string] {
  return /^-?(0\d|\d{16})/.test(text) ? text : asNumberOrFlag(text);
}

interface Reading {
  isKey?: (key: string) => boolean;
  toValue?: (text: string, key: string) => AgentOptions[string];
}

function hasOpenQuote(text: string): boolean {
  return /["']/.test(text.replace(/"[^"]*"|'[^']*'/g, ""));
}

/** Takes the `,key=value` options off the end of `text`. A comma inside a command's quotes belongs to the command. */
export function splitOptions(
  text: string,
  { isKey = () => true, toValue = asNumberOrFlag }: Reading = {},
): [string, AgentOptions] {
  const parts = text.split(",");
  const pairs = parts.map((part) => /^\s*([A-Za-z][\w .-]*)=(.*)$/s.exec(part));
  let first = parts.length;
  while (first > 0 && isKey(pairs[first - 1]?.[1] ?? "") && pairs[first - 1]) first--;
  let closed = first;
  while (closed <= parts.length && hasOpenQuote(parts.slice(0, closed).join())) closed++;
  if (closed <= parts.length) first = closed;
  const options = new Map<string, AgentOptions[string]>();
  for (const [, key, value] of pairs.slice(first) as RegExpExecArray[]) {
    if (options.has(key)) throw new InputError(`The option ${key} is given twice in ${quote(text)}`);
    options.set(key, toValue(value, key));
  }
  return [parts.slice(0, first).join(), Object.fromEntries(options)];
}

export function optionsOnly(name: string, text: string, reading?: Reading): AgentOptions {
  const [rest, options] = splitOptions(text, reading);
  if (rest !== "") throw new InputError(`Bad options for ${name}: expected key=value, got ${quote(rest)}`);
  return options;
}

/** The longest beginning of the text that ends before a comma, or with the text, and is the path of something. */
function leadingPath(text: string): string | undefined {
  for (let end = text.length; end > 0; end = text.lastIndexOf(",", end - 1))
    if (exists(text.slice(0, end))) return text.slice(0, end);
  return undefined;
}

const EXPERIMENT = ",experiment=";

/** As `splitOptions`, for a path and a network's options. A path that exists may hold commas and equals signs itself. */
export function splitPathAndOptions(text: string): [string, AgentOptions] {
  const path = leadingPath(text);
  if (path === undefined) return splitOptions(text);
  const rest = text.slice(path.length);
  const experiment = rest.includes(EXPERIMENT) && leadingPath(rest.slice(rest.indexOf(EXPERIMENT) + EXPERIMENT.length));
  const options = optionsOnly(path, (experiment ? rest.replace(EXPERIMENT + experiment, "") : rest).slice(1));
  return [path, experiment ? { ...options, experiment } : options];
}
