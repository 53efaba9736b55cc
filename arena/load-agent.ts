import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import * as v from "valibot";
import { InputError, messageOf, quote } from "../core/errors.js";
import { check } from "../core/schema.js";
import { type Variant, VARIANTS } from "../core/types.js";
import type { Agent } from "../env/index.js";
import { expectimaxAgent } from "../agents/baselines/expectimax.js";
import { greedyAgent, randomAgent } from "../agents/baselines/random-and-greedy.js";
import { execAgent } from "../agents/outside/exec.js";
import { llmAgent } from "../agents/outside/llm.js";
import { uciAgent } from "../agents/outside/uci.js";
import { mctsAgent } from "../agents/search/mcts.js";

type Options = Record<string, string | number | boolean>;

const BASELINES = new Map<string, (options: Options) => Agent>([
  ["random", randomAgent],
  ["greedy", greedyAgent],
  ["expectimax", expectimaxAgent],
  ["mcts", mctsAgent],
]);

export const AGENT_FORMS = `${[...BASELINES.keys()].join(", ")}, net, net:DIR, exec:COMMAND, uci:COMMAND, llm:MODEL, or the path of a module`;

export function isOutsideAgent(spec: string): boolean {
  return /^(exec|uci|llm):/.test(spec);
}

function parseValue(text: string): string | number | boolean {
  if (text === "true" || text === "false") return text === "true";
  return /^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text;
}

/** Takes `,key=value` options off the end of `text`, for as long as `isKey` accepts them. */
function splitOptions(text: string, isKey: (key: string) => boolean = () => true): [string, Options] {
  const parts = text.split(",");
  const options = new Map<string, Options[string]>();
  for (let pair; (pair = /^\s*([A-Za-z][\w ]*)=([^"']*)$/.exec(parts.at(-1) ?? "")) && isKey(pair[1]); parts.pop()) {
    if (options.has(pair[1])) throw new InputError(`The option ${pair[1]} is given twice in ${quote(text)}`);
    options.set(pair[1], parseValue(pair[2]));
  }
  return [parts.join(","), Object.fromEntries(options)];
}

function optionsOnly(name: string, text: string): Options {
  const [rest, options] = splitOptions(text);
  if (rest !== "") throw new InputError(`Bad options for ${name}: expected key=value, got ${quote(rest)}`);
  return options;
}

async function loadModule(path: string, options: Options): Promise<Agent> {
  if (!existsSync(path)) throw new InputError(`Cannot load the agent ${path}: no such file`);
  let agent: Partial<Agent> | undefined;
  try {
    const { default: exported } = (await import(pathToFileURL(resolve(path)).href)) as {
      default?: Agent | ((options: Options) => Promise<Agent>);
    };
    agent = typeof exported === "function" ? await exported(options) : exported;
  } catch (error) {
    const hint = /\.[cm]?ts$/.test(path) ? '; for TypeScript, set NODE_OPTIONS="--import tsx"' : "";
    throw new InputError(`Cannot load the agent ${path}: ${messageOf(error)}${hint}`);
  }
  if (typeof agent?.act !== "function") {
    throw new InputError(`${path} must export by default an object with act(game), or a function that returns one`);
  }
  if (!("name" in agent)) Reflect.set(agent, "name", path);
  return agent as Agent;
}

/** Makes an agent from a name such as `expectimax:nodes=20000`. With `variant`, one that can't play it is refused. */
export async function loadAgent(spec: string, variant?: Variant): Promise<Agent> {
  check(v.optional(v.picklist(VARIANTS)), variant, "variant");
  const [name] = check(v.string(), spec, "agent's name").split(":");
  const rest = spec.slice(name.length + 1);
  const baseline = BASELINES.get(name);
  if (baseline) return baseline(optionsOnly(name, rest));
  if (name === "net") return (await import("../learn/net-agent.js")).loadNetAgent(...splitOptions(rest), variant);
  // A command may hold commas and equals signs of its own.
  if (name === "exec") return execAgent(...splitOptions(rest, (key) => key === "timeout"));
  if (name === "llm") return llmAgent(...splitOptions(rest));
  if (name === "uci") {
    if (variant === "dice") throw new InputError("A UCI engine plays standard chess only: use --variant standard");
    return uciAgent(...splitOptions(rest));
  }
  const module = /^(.*?\.[cm]?[jt]s)(?::(.*))?$/.exec(spec);
  if (module) return loadModule(module[1], optionsOnly(module[1], module.at(2) ?? ""));
  throw new InputError(`Unknown agent ${quote(spec)}; use ${AGENT_FORMS}`);
}
