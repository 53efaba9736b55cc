import { needsNodeAsync } from "../../platform/needs-node.js";
import type { Agent } from "../../env/index.js";

export const loadModuleAgent = needsNodeAsync("An agent named by its path", "import it, and pass the object");

export function watched(agent: Agent): Agent {
  return agent;
}
