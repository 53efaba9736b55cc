import type { Agent } from "../env/index.js";
import { type GameRecord, makeRecord } from "../formats/record.js";
import { byColor, playPairedGames, type Series } from "../agents/paired-games.js";
import { watched } from "../agents/named/module-agent.js";
import { loadAgent } from "./load-agent.js";

/** An agent's name with its options, as on the command line, or the agent itself. */
export type Entrant = string | Agent;

export interface GameJob extends Series {
  entrants: readonly [Entrant, Entrant];
  names: readonly [string, string];
}

/** Where one job at a time is played. It keeps the agents that it has loaded. */
export class Table {
  private readonly loaded = new Map<string, Promise<Agent>>();
  private isClosed = false;

  async seat({ entrants, rules }: Pick<GameJob, "entrants" | "rules">): Promise<Agent[]> {
    const agents: Agent[] = [];
    for (const [side, entrant] of entrants.entries()) {
      if (typeof entrant !== "string") {
        agents.push(entrant);
        continue;
      }
      const key = `${side} ${entrant}`;
      // When a match fails, other games may still be starting, and nothing would close what they loaded.
      if (this.isClosed) throw new Error("The match is over");
      const agent = this.loaded.get(key) ?? loadAgent(entrant, rules.variant).then(watched);
      this.loaded.set(key, agent);
      agents.push(await agent);
    }
    return agents;
  }

  /** The games depend on their job alone, not on the table or on what was played there before. */
  async play(job: GameJob): Promise<GameRecord[]> {
    const played = await playPairedGames(await this.seat(job), job);
    return played.map(({ game, ending }, nth) => makeRecord(game, byColor(job.names, job.first + nth), ending));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.allSettled([...this.loaded.values()].map(async (agent) => (await agent).close?.()));
  }
}
