import { loadNamedAgent } from "../../../agents/named/load-agent.js";
import { watched } from "../../../agents/named/module-agent.js";
import type { Variant } from "../../../core/types.js";
import type { Agent } from "../../../env/index.js";
import { loadAnyNetwork } from "./load-network.js";

/** The agents that one thread of a run plays against. Each is loaded once, and must be reset before each use. */
export class NamedAgents {
  private readonly loaded = new Map<string, Promise<Agent>>();

  constructor(private readonly variant: Variant) {}

  get(name: string): Promise<Agent> {
    const agent = this.loaded.get(name) ?? loadNamedAgent(name, this.variant, loadAnyNetwork).then(watched);
    this.loaded.set(name, agent);
    return agent;
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.loaded.values()].map(async (agent) => (await agent).close?.()));
  }
}
