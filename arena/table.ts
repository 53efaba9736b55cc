import type { Seed } from "../core/random.js";
import type { GameConfig } from "../env/options.js";
import { type GameRecord, makeRecord } from "../formats/record.js";
import type { Agent } from "../agents/agent.js";
import { byColor, playPairedGame } from "../agents/paired-games.js";
import { loadAgent } from "./load-agent.js";

/** An agent's name with its options, as on the command line, or the agent itself. */
export type Entrant = string | Agent;

export interface GameJob {
  entrants: readonly [Entrant, Entrant];
  names: readonly [string, string];
  config: GameConfig;
  seed: Seed;
  index: number;
}

/** Where one game at a time is played. It keeps the agents that it has loaded. */
export class Table {
  private readonly loaded = new Map<string, Promise<Agent>>();
  private isClosed = false;

  async seat({ entrants, config }: Pick<GameJob, "entrants" | "config">): Promise<Agent[]> {
    const agents: Agent[] = [];
    for (const [side, entrant] of entrants.entries()) {
      if (typeof entrant !== "string") {
        agents.push(entrant);
        continue;
      }
      const key = `${side} ${entrant}`;
      // When a match fails, other games may still be starting, and nothing would close what they loaded.
      if (this.isClosed) throw new Error("The match is over");
      const agent = this.loaded.get(key) ?? loadAgent(entrant, config.variant);
      this.loaded.set(key, agent);
      agents.push(await agent);
    }
    return agents;
  }

  /** A game depends on its job alone, not on the table or on what was played there before. */
  async play(job: GameJob): Promise<GameRecord> {
    const { config, seed, index } = job;
    const { game, ending } = await playPairedGame(await this.seat(job), config, seed, index);
    return makeRecord(game.play, byColor(job.names, index), ending);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.allSettled([...this.loaded.values()].map(async (agent) => (await agent).close?.()));
  }
}
