import { InputError } from "../core/errors.js";
import { Random, type Seed } from "../core/random.js";
import { PASS_ACTION, ROLL_ACTION } from "../encoders/actions.js";
import type { Game } from "../env/game/game.js";
import type { Decision } from "../env/game/json-reply.js";

export interface Agent {
  /** Chooses for the side to move. In a match the game is the agent's own copy, and a move is always due. */
  act(game: Game, context?: { drawOffered: boolean }): Decision | Promise<Decision>;
  /** Called before each game of a match, with a seed for that game. */
  reset?(seed: Seed): void | Promise<void>;
  close?(): void | Promise<void>;
}

/** An agent that always answers with an action number, or a promise of one. */
export interface SeededAgent<Answer extends number | Promise<number> = number> extends Agent {
  act(game: Game): Answer;
  reset(seed: Seed): void;
}

/** Thrown by an agent when the fault is not its own, such as a server that is down. It stops the match unscored. */
export class MatchError extends Error {
  override name = "MatchError";
}

/** The action that needs no choice: the roll (never an outcome), the pass, or the only move. */
export function forcedAction(game: Game): number | undefined {
  const { state, codec } = game.play;
  if (state.awaitsRoll()) return ROLL_ACTION;
  if (state.mustPass()) return PASS_ACTION;
  const { moves, count } = state.legalMoves();
  if (count === 0) throw new InputError("The game is over, so there is nothing to choose");
  return count === 1 ? codec.encode(moves[0], state.position.turn) : undefined;
}

/** Makes an agent from `begin`, which is called for each game with its random stream and returns the chooser. */
export function seededAgent<Answer extends number | Promise<number>>(
  seed: Seed,
  begin: (random: Random) => (game: Game) => Answer,
): SeededAgent<Answer | number> {
  let choose = begin(new Random(seed, "agent"));
  return {
    act: (game) => forcedAction(game) ?? choose(game),
    reset(next) {
      choose = begin(new Random(next, "agent"));
    },
  };
}
