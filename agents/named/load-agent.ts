import * as v from "valibot";
import { InputError, quote } from "../../core/errors.js";
import { check } from "../../core/schema.js";
import { type Variant, VARIANTS } from "../../core/types.js";
import type { Agent } from "../../env/index.js";
import { expectimaxAgent } from "../baselines/expectimax.js";
import { greedyAgent, randomAgent } from "../baselines/random-and-greedy.js";
import type { NetLoader } from "../net-loader.js";
import { mctsAgent } from "../search/mcts.js";
import { type AgentOptions, optionsOnly, splitPathAndOptions, withoutLoss } from "./agent-options.js";
import { loadModuleAgent } from "./module-agent.js";
import { loadOutsideAgent } from "./outside-agents.js";

const BASELINES = new Map<string, (options: AgentOptions) => Agent>([
  ["random", randomAgent],
  ["greedy", greedyAgent],
  ["expectimax", expectimaxAgent],
  ["mcts", mctsAgent],
]);

export const AGENT_FORMS = `${[...BASELINES.keys()].join(", ")}, expert, net, net:DIR, onnx:FILE, exec:COMMAND, uci:COMMAND, llm:MODEL, or the path of a module`;

export function isBaseline(spec: string): boolean {
  return BASELINES.has(spec.split(":")[0]);
}

export function isOutsideAgent(spec: string): boolean {
  return /^(exec|uci|llm):/.test(spec);
}

/** Whether it runs none but this package's code, and so may be named by a folder. */
export function isBuiltInAgent(spec: string): boolean {
  const [name] = spec.split(":");
  return (
    isBaseline(spec) ||
    name === "expert" ||
    (name === "net" && !("experiment" in splitPathAndOptions(spec.slice(name.length + 1))[1]))
  );
}

/** Whether it needs nothing but this package, and so may be named by a job from Redis. */
export function needsNoFiles(spec: string): boolean {
  return isBuiltInAgent(spec) && !(spec.startsWith("net:") && splitPathAndOptions(spec.slice("net:".length))[0] !== "");
}

/** `loadNet` is handed in, since networks lie in a later layer. */
export async function loadNamedAgent(spec: string, variant: Variant | undefined, loadNet: NetLoader): Promise<Agent> {
  check(v.optional(v.picklist(VARIANTS)), variant, "variant");
  const [name] = check(v.string(), spec, "agent's name").split(":");
  const rest = spec.slice(name.length + 1);
  const baseline = BASELINES.get(name);
  if (baseline) return baseline(optionsOnly(name, rest));
  if (name === "expert") return loadNet(name, "", optionsOnly(name, rest), variant);
  if (name === "net" || name === "onnx") return loadNet(name, ...splitPathAndOptions(rest), variant);
  if (isOutsideAgent(`${name}:`)) return loadOutsideAgent(name, rest, variant);
  const module = /^(.*?\.[cm]?[jt]s)(?::(.*))?$/.exec(spec);
  if (module) return loadModuleAgent(module[1], optionsOnly(module[1], module.at(2) ?? "", { toValue: withoutLoss }));
  throw new InputError(`Unknown agent ${quote(spec)}; use ${AGENT_FORMS}`);
}
