import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import * as v from "valibot";
import { InputError, messageOf } from "../core/errors.js";
import { check } from "../core/schema.js";
import { timeoutSchema } from "../platform/child-process.js";
import { whenSettled } from "../platform/settling.js";
import type { Agent } from "../env/index.js";
import { twinOf } from "../agents/agent.js";
import { callersFrames } from "../agents/callers-frames.js";
import type { AgentOptions } from "./agent-options.js";

const timeoutKey = v.object({ actTimeout: v.optional(timeoutSchema, 600_000) });

const limits = new WeakMap<Agent, number>();

async function importAgent(path: string, options: AgentOptions): Promise<Partial<Agent> | undefined> {
  const { default: exported } = (await import(pathToFileURL(resolve(path)).href)) as {
    default?: Agent | ((options: AgentOptions) => Promise<Agent>);
  };
  return typeof exported === "function" ? exported(options) : exported;
}

/** The agent that a module exports by default, or that the function which it exports makes from the options. */
export async function loadModuleAgent(path: string, options: AgentOptions): Promise<Agent> {
  const { actTimeout } = check(timeoutKey, options, `options for ${path}`);
  if (!existsSync(path)) throw new InputError(`Cannot load the agent ${path}: no such file`);
  const passed = Object.fromEntries(Object.entries(options).filter(([key]) => key !== "actTimeout"));
  const loading = whenSettled(importAgent(path, passed), Math.max(actTimeout, 600_000), "Its start");
  const agent = await loading.catch((error: unknown) => {
    const place = callersFrames(error)
      .slice(0, 1)
      .map((frame) => ` (${frame})`);
    const hint =
      /\.[cm]?ts$/.test(path) && place.length === 0 ? '; for TypeScript, set NODE_OPTIONS="--import tsx"' : "";
    throw new InputError(`Cannot load the agent ${path}: ${messageOf(error)}${place.join()}${hint}`);
  });
  if (typeof agent?.act !== "function")
    throw new InputError(`${path} must export by default an object with act(game), or a function that returns one`);
  if (!("name" in agent)) Reflect.set(agent, "name", path);
  limits.set(agent as Agent, actTimeout);
  return agent as Agent;
}

/** A module's agent with a watch on each promise that it returns, so that it can't hold up a match for ever. */
export function watched(agent: Agent): Agent {
  const limit = limits.get(agent);
  if (limit === undefined) return agent;
  const methods = (["act", "actBatch", "reset", "close"] as const).filter((name) => typeof agent[name] === "function");
  const watching = methods.map((name) => {
    const call = (...args: unknown[]): unknown => {
      const answer = Reflect.apply(Reflect.get(agent, name) as () => unknown, agent, args) as
        PromiseLike<unknown> | undefined;
      return typeof answer?.then === "function" ? whenSettled(answer, limit, `Its ${name}`) : answer;
    };
    return [name, call] as const;
  });
  // One of our own agents, exported as it is, settles and can be copied.
  return twinOf(agent) ? agent : { ...agent, ...Object.fromEntries(watching) };
}
