import * as v from "valibot";
import { twinOf } from "../../agents/agent.js";
import { keptExpert } from "../../agents/named/kept-experts.js";
import { loadAgent } from "../../arena/load-agent.js";
import { Scheduler } from "../../arena/scheduler.js";
import type { Work } from "../../arena/work.js";
import { DECLARATIONS } from "../../env/game/json-reply.js";
import type { Agent, AgentContext, Decision, Game, Seed, Variant } from "../../env/index.js";
import type { GameLog } from "../../formats/played-game.js";

// Opponents by name, as Python gives them.

/** Fixed, so that the games which share a job never depend on the number of workers. */
const GAMES_IN_JOB = 8;

export async function loadOpponent(name: string, variant: Variant): Promise<Agent> {
  const kept = await keptExpert(name, variant, loadAgent);
  const twin = kept && twinOf(kept);
  return twin ? { ...twin, name } : loadAgent(name, variant);
}

export const opponentKey = { opponent: v.optional(v.string("an agent's name"), "greedy") };

/** Closes the agent if the environment refuses its options, since the agent may be a program that is running. */
export async function withOpponent<Env>(opponent: Agent, make: (opponent: Agent) => Env): Promise<Env> {
  try {
    return make(opponent);
  } catch (error) {
    await opponent.close?.();
    throw error;
  }
}

/** The opponent of a batch, which thinks on several threads. */
export async function loadThreadedOpponent(name: string, variant: Variant, workers: number): Promise<Agent> {
  // These two choose in less time than it takes to send a game to a thread.
  if (workers === 1 || /^(random|greedy)(:|$)/.test(name)) return loadOpponent(name, variant);
  const scheduler = new Scheduler(workers);
  const entrants = [name];
  await scheduler.prepare({ entrants, rules: { variant } });
  /** By game: the rest of its turn. */
  let turns: (string[] | undefined)[] = [];
  let seed: Seed = 0;
  let jobs = 0;
  function* jobsFor(games: Game[]): Generator<Parameters<Work["playTurns"]>[1]> {
    for (let first = 0; first < games.length; first += GAMES_IN_JOB)
      yield { logs: games.slice(first, first + GAMES_IN_JOB).map(logOf), seed: `${seed}/${jobs++}` };
  }
  async function actBatch(games: Game[], contexts: AgentContext[] = []): Promise<Decision[]> {
    const indices = contexts.map(({ gameIndex = 0 }) => gameIndex);
    const due = indices.filter((index) => !turns[index]?.length);
    const open = games.filter((_, nth) => !turns[indices[nth]]?.length);
    for await (const [, found] of scheduler.stream({ kind: "playTurns", entrants, variant }, jobsFor(open)))
      for (const turn of found) turns[due.shift() as number] = turn;
    return games.map((game, nth) => {
      const step = turns[indices[nth]]?.shift() as string;
      return DECLARATIONS.find((known) => known === step) ?? game.stringToAction(step);
    });
  }
  return {
    name,
    actBatch,
    act: async (game) => (await actBatch([game], [{ drawOffered: false }]))[0],
    reset(next) {
      seed = next;
      jobs = 0;
      turns = [];
    },
    close: () => scheduler.close(),
  };
}

function logOf(game: Game): GameLog {
  return { variant: game.variant, enPassant: game.play.config.enPassant, start: game.startFen(), steps: game.steps() };
}
