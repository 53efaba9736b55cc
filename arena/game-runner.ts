import type { Seed } from "../core/random.js";
import type { Variant } from "../core/types.js";
import type { Agent } from "../env/index.js";
import { type GameRecord, makeRecord } from "../formats/record.js";
import { watched } from "../agents/named/module-agent.js";
import { byColor, playPairedGames, type Series } from "../agents/paired-games.js";
import { loadAgent } from "./load-agent.js";

/** An agent's name with its options, as on the command line, or the agent itself. */
export type Entrant = string | Agent;

/** Two agents, and all that decides their games but the openings. */
export interface Pairing {
  entrants: readonly [Entrant, Entrant];
  names: readonly [string, string];
  rules: Series["rules"] & { variant: Variant };
  seed: Seed;
}

export type GameJob = Pairing & Series;

/** A rating may have hundreds of networks, of some 15 MB each. */
const AGENTS_KEPT = 24;

async function close(agent: Promise<Agent>): Promise<void> {
  await (await agent).close?.();
}

/** Plays one job at a time, and keeps the agents that it has loaded last. */
export class GameRunner {
  /** The one used longest ago comes first. */
  private readonly loaded = new Map<string, Promise<Agent>>();
  private isClosed = false;

  /** Each side has an agent of its own. */
  async agentFor(side: number, entrant: Entrant, variant: Variant): Promise<Agent> {
    if (typeof entrant !== "string") return entrant;
    // When a match fails, other games may still be starting, and nothing would close what they loaded.
    if (this.isClosed) throw new Error("The match is over");
    const key = `${side} ${entrant}`;
    const agent = this.loaded.get(key) ?? loadAgent(entrant, variant).then(watched);
    this.loaded.delete(key);
    this.loaded.set(key, agent);
    const old = [...this.loaded].slice(0, -AGENTS_KEPT);
    await Promise.allSettled([agent, ...old.map(([name, other]) => (this.loaded.delete(name), close(other)))]);
    return agent;
  }

  /** The games depend on their job alone, not on the runner or on what was played by it before. */
  async play(job: GameJob): Promise<GameRecord[]> {
    const { entrants, names, rules, seed, first } = job;
    const agents = [
      await this.agentFor(0, entrants[0], rules.variant),
      await this.agentFor(1, entrants[1], rules.variant),
    ];
    const played = await playPairedGames(agents, job);
    return played.map(({ game, ending }, nth) => ({ ...makeRecord(game, byColor(names, first + nth), ending), seed }));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.allSettled([...this.loaded.values()].map(close));
  }
}
