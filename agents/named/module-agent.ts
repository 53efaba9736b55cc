import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { check } from "../../core/schema.js";
import type { Agent } from "../../env/index.js";
import { timeoutSchema } from "../../platform/child-process.js";
import { fingerprintOfModule } from "../../platform/fingerprint.js";
import { whenSettled } from "../../platform/settling.js";
import { twinOf } from "../agent.js";
import { madeOf, Readable } from "../contents.js";
import type { AgentOptions } from "./agent-options.js";
import { LOADING_MILLISECONDS, loadUserModule } from "./user-module.js";

const timeoutKey = v.object({ actTimeout: v.optional(timeoutSchema, 600_000) });

const limits = new WeakMap<Agent, number>();

/** The agent that a module exports by default, or that the function which it exports makes from the options. */
export async function loadModuleAgent(path: string, options: AgentOptions): Promise<Agent> {
  const { actTimeout } = check(timeoutKey, options, `options for ${path}`);
  const passed = Object.fromEntries(Object.entries(options).filter(([key]) => key !== "actTimeout"));
  const make = (exported: unknown): unknown =>
    typeof exported === "function" ? (exported as (options: AgentOptions) => unknown)(passed) : exported;
  const limit = Math.max(actTimeout, LOADING_MILLISECONDS);
  const agent = (await loadUserModule(path, "agent", make, limit)) as Partial<Agent> | undefined;
  if (typeof agent?.act !== "function")
    throw new InputError(`${path} must export by default an object with act(game), or a function that returns one`);
  if (!("name" in agent)) Reflect.set(agent, "name", path);
  limits.set(agent as Agent, actTimeout);
  return madeOf(agent as Agent, new Readable(() => fingerprintOfModule(path)), Reflect.get(agent, "act"));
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
  return twinOf(agent) ? agent : madeOf({ ...agent, ...Object.fromEntries(watching) }, agent);
}
