import type { Variant } from "../core/types.js";
import type { Agent } from "../env/index.js";
import { loadNamedAgent } from "../agents/named/load-agent.js";
import { loadNetAgent } from "./load-net.js";

/** Makes an agent from a name such as `expectimax:nodes=20000`. With `variant`, one that can't play it is refused. */
export function loadAgent(spec: string, variant?: Variant): Promise<Agent> {
  return loadNamedAgent(spec, variant, loadNetAgent);
}
