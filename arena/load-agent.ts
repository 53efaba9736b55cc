import * as v from "valibot";
import { InputError, quote } from "../core/errors.js";
import { check } from "../core/schema.js";
import { type Variant, VARIANTS } from "../core/types.js";
import type { Agent } from "../env/index.js";
import { expectimaxAgent } from "../agents/baselines/expectimax.js";
import { greedyAgent, randomAgent } from "../agents/baselines/random-and-greedy.js";
import { mctsAgent } from "../agents/search/mcts.js";
import { type AgentOptions, optionsOnly, splitOptions, withoutLoss } from "./agent-options.js";
import { loadNetAgent } from "./load-net.js";
import { loadModuleAgent } from "./module-agent.js";
import { loadOutsideAgent } from "./outside-agents.js";

const BASELINES = new Map<string, (options: AgentOptions) => Agent>([
  ["random", randomAgent],
  ["greedy", greedyAgent],
  ["expectimax", expectimaxAgent],
  ["mcts", mctsAgent],
]);

export const AGENT_FORMS = `${[...BASELINES.keys()].join(", ")}, net, net:DIR, exec:COMMAND, uci:COMMAND, llm:MODEL, or the path of a module`;

export function isOutsideAgent(spec: string): boolean {
  return /^(exec|uci|llm):/.test(spec);
}

/** Makes an agent from a name such as `expectimax:nodes=20000`. With `variant`, one that can't play it is refused. */
export async function loadAgent(spec: string, variant?: Variant): Promise<Agent> {
  check(v.optional(v.picklist(VARIANTS)), variant, "variant");
  const [name] = check(v.string(), spec, "agent's name").split(":");
  const rest = spec.slice(name.length + 1);
  const baseline = BASELINES.get(name);
  if (baseline) return baseline(optionsOnly(name, rest));
  if (name === "net") return loadNetAgent(...splitOptions(rest), variant);
  if (isOutsideAgent(`${name}:`)) return loadOutsideAgent(name, rest, variant);
  const module = /^(.*?\.[cm]?[jt]s)(?::(.*))?$/.exec(spec);
  if (module) return loadModuleAgent(module[1], optionsOnly(module[1], module.at(2) ?? "", { toValue: withoutLoss }));
  throw new InputError(`Unknown agent ${quote(spec)}; use ${AGENT_FORMS}`);
}
