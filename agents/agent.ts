// What our own agents are built from.
import { InputError, quote } from "../core/errors.js";
import { Random, type Seed } from "../core/random.js";
import { check, seedSchema } from "../core/schema.js";
import { ONGOING } from "../core/types.js";
import { PASS_ACTION, ROLL_ACTION } from "../encoders/actions.js";
import { type Agent, markHarmless } from "../env/game/agent.js";
import { Game, gamesSchema } from "../env/game/game.js";
import { madeOf } from "./contents.js";

/** An agent that always answers with an action number, or a promise of one. */
export interface SeededAgent<Answer extends number | Promise<number> = number> extends Agent {
  act(game: Game): Answer;
  reset(seed: Seed): void;
}

/** The roll (never an outcome) or the pass, if one is due instead of a move. */
export function diceStep(game: Game): number | undefined {
  if (!(game instanceof Game)) throw new InputError(`An agent acts on a Game, such as env.game(), got ${quote(game)}`);
  const { state } = game.play;
  if (state.end !== ONGOING) throw new InputError("The game is over, so there is nothing to choose");
  return state.awaitsRoll() ? ROLL_ACTION : state.mustPass() ? PASS_ACTION : undefined;
}

/** The action that needs no choice: a dice step, or the only move. */
export function forcedAction(game: Game): number | undefined {
  const step = diceStep(game);
  if (step !== undefined) return step;
  const { state, codec } = game.play;
  const { moves, count } = state.legalMoves();
  return count === 1 ? codec.encode(moves[0], state.position.turn) : undefined;
}

/** By an agent's `act`: its `reset`, and how to make another like it. */
const makers = new WeakMap<object, { reset: unknown; make: () => Agent }>();

/** Another agent like one of ours, for a game played at the same time. Other agents can't be copied. */
export function twinOf(agent: Agent): Agent | undefined {
  const { act, reset } = agent as { act: object; reset?: unknown };
  const maker = makers.get(act);
  return maker?.reset === reset ? maker?.make() : undefined;
}

function agentStream(seed: Seed): Random {
  return new Random(check(seedSchema, seed, "seed"), "agent");
}

/**
 * Makes an agent from `begin`, which is called for each game with its random stream and returns the chooser.
 * The chooser must leave the game as it found it, and not keep it.
 */
export function seededAgent<Answer extends number | Promise<number>>(
  name: string,
  seed: Seed,
  begin: (random: Random) => (game: Game) => Answer,
): SeededAgent<Answer | number> {
  let choose = begin(agentStream(seed));
  const act = markHarmless((game: Game) => forcedAction(game) ?? choose(game));
  const reset = (next: Seed): void => void (choose = begin(agentStream(next)));
  madeOf(act, name);
  makers.set(act, { reset, make: () => seededAgent(name, seed, begin) });
  return { name, act, reset };
}

/** The same for a chooser that is better asked about many games at once, each with a choice to make. */
export function batchAgent(
  name: string,
  seed: Seed,
  begin: (random: Random) => (games: Game[]) => number[] | Promise<number[]>,
): SeededAgent<number | Promise<number>> {
  let choose = begin(agentStream(seed));
  const first = (actions: number[] | Promise<number[]>): number | Promise<number> =>
    Array.isArray(actions) ? actions[0] : actions.then(first);
  const act = markHarmless((game: Game) => forcedAction(game) ?? first(choose([game])));
  const actBatch = markHarmless(async (games: Game[]) => {
    const forced = check(gamesSchema, games, "games").map(forcedAction);
    const open = games.filter((_, index) => forced[index] === undefined);
    const chosen = open.length > 0 ? await choose(open) : [];
    let next = 0;
    return forced.map((action) => action ?? chosen[next++]);
  });
  const agent = { name, act: madeOf(act, name), reset: (next: Seed) => void (choose = begin(agentStream(next))) };
  // A caller who puts an `act` of their own around ours must not be bypassed, so `actBatch` goes with our `act` alone.
  return Object.defineProperty(agent, "actBatch", {
    configurable: true,
    get(this: Agent) {
      return this.act === act ? actBatch : undefined;
    },
    set(this: Agent, value: unknown) {
      Object.defineProperty(this, "actBatch", { value, writable: true });
    },
  });
}

const threadBound = new WeakMap<Agent, () => boolean>();

/** Marks an agent that worker threads can't make again, for as long as `isBound` says so. */
export function keepToThisThread(agent: Agent, isBound: () => boolean): Agent {
  threadBound.set(agent, isBound);
  return agent;
}

export function isKeptToThisThread(agent: Agent): boolean {
  return threadBound.get(agent)?.() ?? false;
}
