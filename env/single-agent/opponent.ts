import { messageOf, quote } from "../../core/errors.js";
import type { Seed } from "../../core/random.js";
import { SIDE_NAMES } from "../../encoders/board-text.js";
import { type Agent, type AgentContext, askInBatch, checkAnswer, gameFor } from "../game/agent.js";
import type { Duel } from "./duel.js";

/** The learner has no way to offer a draw. */
const CONTEXT: AgentContext = Object.freeze({ drawOffered: false });

class OpponentError extends Error {
  override name = "OpponentError";
}

/** Has an agent play the other side of duels. Its faults are errors, since scoring them would mislead the learner. */
export class Opponent {
  private seed: Seed = 0;
  private resets = 0;

  constructor(private readonly agent: Agent) {}

  reseed(seed: Seed): void {
    this.seed = seed;
    this.resets = 0;
  }

  /** Gives the agent the next seed that follows from the environment's. */
  async reset(): Promise<void> {
    try {
      await this.agent.reset?.(`${this.seed}/opponent/${this.resets++}`);
    } catch (error) {
      throw this.fault("in reset()", error);
    }
  }

  /** Plays until each duel is over or the learner's to move, a whole turn of one duel at a time. */
  async playEach(duels: readonly Duel[]): Promise<void> {
    const { agent } = this;
    for (const duel of duels) {
      try {
        while (duel.awaitsOpponent()) {
          const answer = agent.act(gameFor(agent, "act", duel.game), CONTEXT);
          // Awaiting a plain number would cost as much as the move.
          take(duel, typeof answer === "number" ? answer : await answer);
        }
      } catch (error) {
        throw this.fault(describePlace(duel), error);
      }
    }
  }

  /** The same, with one call of `actBatch` for all duels at a time, if the agent has it. */
  async playAll(duels: readonly Duel[]): Promise<void> {
    if (!this.agent.actBatch) return this.playEach(duels);
    for (let due = duels; (due = due.filter((duel) => duel.awaitsOpponent())).length > 0;) {
      const games = due.map(({ game }) => game);
      const answers = await askInBatch(
        this.agent,
        games,
        due.map(({ index }) => ({ ...CONTEXT, gameIndex: index ?? 0 })),
      ).catch((error: unknown) => {
        throw this.fault("in actBatch()", error);
      });
      due.forEach((duel, index) => {
        try {
          take(duel, answers[index]);
        } catch (error) {
          throw this.fault(describePlace(duel), error);
        }
      });
    }
  }

  async close(): Promise<void> {
    await this.agent.close?.();
  }

  private fault(place: string, cause: unknown): Error {
    const { name, constructor } = this.agent as { name?: unknown; constructor?: { name: string } };
    const label = typeof name === "string" ? name : constructor === Object ? "" : constructor?.name;
    const who = label ? `The opponent ${quote(label)}` : "The opponent";
    return new OpponentError(`${who} failed ${place}: ${messageOf(cause)}`, { cause });
  }
}

function take(duel: Duel, answer: unknown): void {
  const decision = checkAnswer(answer, duel.seeded, duel.said, false);
  if (typeof decision === "number") duel.seeded.act(decision);
  else duel.hasResigned = decision === "resign";
}

function describePlace({ color, index }: Duel): string {
  return `as ${SIDE_NAMES[color ^ 1]}${index === null ? "" : ` in game ${index}`}`;
}
