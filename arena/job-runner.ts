import { watched } from "../agents/named/module-agent.js";
import type { Series } from "../agents/paired-games.js";
import type { Seed } from "../core/random.js";
import type { Variant } from "../core/types.js";
import type { Agent } from "../env/index.js";
import { loadAgent } from "./load-agent.js";
import { type Work, WORK } from "./work.js";

/** An agent's name with its options, as on the command line, or the agent itself. */
export type Entrant = string | Agent;

/** Two agents, and all that decides their games but the openings. */
export interface Pairing {
  entrants: readonly [Entrant, Entrant];
  names: readonly [string, string];
  rules: Series["rules"] & { variant: Variant };
  seed: Seed;
}

/** Some work for agents, as plain data where they are given by name, so that it can go to another thread. */
export interface AgentJob<Kind extends keyof Work = keyof Work> {
  kind: Kind;
  entrants: readonly Entrant[];
  variant: Variant;
  input: Parameters<Work[Kind]>[1];
}

/** A rating may have hundreds of networks, of some 15 MB each. */
const AGENTS_KEPT = 24;

async function close(agent: Promise<Agent>): Promise<void> {
  await (await agent).close?.();
}

/** Runs one job at a time, and keeps the agents that it has loaded last. */
export class JobRunner {
  /** The one used longest ago comes first. */
  private readonly loaded = new Map<string, Promise<Agent>>();
  private isClosed = false;

  /** Each side has an agent of its own. */
  async agentFor(side: number, entrant: Entrant, variant: Variant): Promise<Agent> {
    if (typeof entrant !== "string") return entrant;
    // When a match fails, other games may still be starting, and nothing would close what they loaded.
    if (this.isClosed) throw new Error("The match is over");
    const key = `${side} ${variant} ${entrant}`;
    const agent = this.loaded.get(key) ?? loadAgent(entrant, variant).then(watched);
    this.loaded.delete(key);
    this.loaded.set(key, agent);
    const old = [...this.loaded].slice(0, -AGENTS_KEPT);
    await Promise.allSettled([agent, ...old.map(([name, other]) => (this.loaded.delete(name), close(other)))]);
    return agent;
  }

  /** The result depends on the job alone, not on the runner or on what it has run before. */
  async run({ kind, entrants, variant, input }: AgentJob): Promise<unknown> {
    const agents: Agent[] = [];
    for (const [side, entrant] of entrants.entries()) agents.push(await this.agentFor(side, entrant, variant));
    return WORK[kind](agents, input as never);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.allSettled([...this.loaded.values()].map(close));
  }
}
