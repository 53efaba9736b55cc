import { parseFen, START_FEN } from "../core/fen.js";
import { Random, type Seed } from "../core/random.js";
import { Game } from "../env/game/game.js";
import { LoggedGame } from "../env/game/logged-game.js";
import type { GameConfig } from "../env/options.js";
import { type GameRecord, makeRecord } from "../formats/record.js";
import type { Agent } from "../agents/agent.js";
import { playGame } from "../agents/play-game.js";
import { loadAgent } from "./load-agent.js";

/** An agent's name with its options, as on the command line, or the agent itself. */
export type Entrant = string | Agent;

export interface GameJob {
  entrants: readonly [Entrant, Entrant];
  names: readonly [string, string];
  config: GameConfig;
  seed: Seed;
  /** Games `2n` and `2n + 1` are a pair, and the first entrant has White in the even one. */
  index: number;
}

const OPENING_PLIES = 6;

/** Standard chess has no dice to vary its games, so each pair begins with the same few random moves. */
function playOpening(play: LoggedGame, seed: Seed): void {
  const random = new Random(seed, "opening");
  const game = new Game(play);
  while (play.actions.length < Math.min(OPENING_PLIES, play.config.maxTurns - 1)) {
    game.apply(random.pick(game.legalActions()));
    if (game.result()) game.undo();
  }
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
    const byColor = <T>(items: readonly T[]): T[] => [items[index & 1], items[~index & 1]];
    const pairSeed = `${seed}/${index >> 1}`;
    const play = new LoggedGame(config, { position: parseFen(START_FEN, config.variant) });
    if (config.variant === "standard") playOpening(play, pairSeed);
    const seeds = { dice: pairSeed, agents: [`${seed}/${index}/white`, `${seed}/${index}/black`] };
    return makeRecord(play, byColor(job.names), await playGame(play, byColor(await this.seat(job)), seeds));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.allSettled([...this.loaded.values()].map(async (agent) => (await agent).close?.()));
  }
}
