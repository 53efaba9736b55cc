// What an agent is, and how one is asked: shared by matches and by the environments that hold an opponent.
import { quote } from "../../core/errors.js";
import type { Seed } from "../../core/random.js";
import { isList, withMethods } from "../../core/schema.js";
import { isAction } from "../../encoders/actions.js";
import { describeIllegal } from "./action-rules.js";
import type { Game } from "./game.js";
import { type Decision, DECLARATIONS } from "./json-reply.js";
import type { SeededGame } from "./seeded-game.js";

export interface AgentContext {
  /** Whether the opponent's offer of a draw stands. */
  drawOffered: boolean;
  /** For `actBatch`: which game the position belongs to, by its number in the match or its index in the environment. */
  gameIndex?: number;
}

export interface Agent {
  /** For messages. */
  name?: string;
  /** Chooses for the side to move. In a match the game is the agent's own copy, and a move is always due. */
  act(game: Game, context?: AgentContext): Decision | Promise<Decision>;
  /** Chooses in many games at once, with one answer for each. Matches and batched opponents use it if it is there. */
  actBatch?(games: Game[], contexts?: AgentContext[]): ArrayLike<Decision> | Promise<ArrayLike<Decision>>;
  /** Called before each game of a match, with a seed for that game. */
  reset?(seed: Seed): void | Promise<void>;
  close?(): void | Promise<void>;
}

export const agentSchema = withMethods<Agent>("an agent: an object with act(game)", "act");

/** Our own `act` and `actBatch` functions, which leave a game as they found it and do not keep it. */
const harmless = new WeakSet<object>();

/** Spares this function a copy of the game for each move, which would cost more than the move. */
export function markHarmless<F extends object>(act: F): F {
  harmless.add(act);
  return act;
}

/** The game to hand to one of an agent's methods, so that it can't change the real one. */
export function gameFor(agent: Agent, method: "act" | "actBatch", game: Game): Game {
  return harmless.has(Reflect.get(agent, method) as object) ? game : game.clone();
}

/** Asks an agent that has `actBatch`, and throws unless there is one answer for each game. */
export async function askInBatch(agent: Agent, games: Game[], contexts: AgentContext[]): Promise<ArrayLike<unknown>> {
  const copies = games.map((game) => gameFor(agent, "actBatch", game));
  const answers: unknown = await agent.actBatch?.(copies, contexts);
  if (isList(answers) && answers.length === games.length) return answers;
  throw new Error(
    `Its actBatch gave ${isList(answers) ? `${answers.length} answers` : quote(answers)} for ${games.length} games`,
  );
}

/**
 * Throws unless an answer is a legal move or something that may be said. `said` holds what the agent has said since
 * its last move: an offer or a claim must be followed by one, since draws by rule are automatic.
 */
export function checkAnswer(answer: unknown, seeded: SeededGame, said: Decision[], drawOffered: boolean): Decision {
  if (isAction(answer)) {
    if (!seeded.isLegal(answer)) throw new Error(describeIllegal(seeded.state, seeded.codec, answer));
    if (said.length > 0) said.length = 0;
    return answer;
  }
  const declaration = DECLARATIONS.find((known) => known === answer);
  if (!declaration) throw new Error(`It answered ${quote(answer)}, which is no action`);
  if (declaration === "accept_draw" && !drawOffered) throw new Error("It accepted a draw that was not offered");
  if (said.includes(declaration)) throw new Error(`It answered ${declaration} again instead of moving`);
  said.push(declaration);
  return declaration;
}
