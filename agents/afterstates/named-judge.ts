import { InputError, quote } from "../../core/errors.js";
import type { Agent } from "../../env/game/agent.js";
import { loadNamedAgent } from "../named/load-agent.js";
import type { NetLoader } from "../net-loader.js";
import { type Judging, judgingOf } from "./judge.js";

export const DEFAULT_JUDGE = "expert";

function notAJudge(what: string): InputError {
  return new InputError(`A judge is a network, such as expert or net:DIR, and ${what} is none`);
}

/** `depth` is by default the agent's own. */
export function asJudge(agent: Agent, depth?: number): Judging {
  const judging = judgingOf(agent);
  if (!judging) throw notAJudge(`the agent ${quote(agent.name ?? "given")}`);
  return { ...judging, depth: depth ?? judging.depth };
}

export async function loadJudge(name: string, loadNet: NetLoader): Promise<Agent> {
  if (!/^(expert|net)(:|$)/.test(name)) throw notAJudge(quote(name));
  return loadNamedAgent(name, "dice", loadNet);
}
