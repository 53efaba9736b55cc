import * as v from "valibot";
import { AgentSetupError, quote } from "../../core/errors.js";
import { check } from "../../core/schema.js";
import { ExitError, Supervisor, timeoutSchema } from "../../platform/child-process.js";
import type { Agent } from "../../env/game/agent.js";
import { gameSchema } from "../../env/game/game.js";
import { type Decision, replyToAction } from "../../env/game/json-reply.js";

const optionsSchema = v.strictObject({ timeout: v.optional(timeoutSchema, 10_000) });

/** By command. A match on several workers has an agent on each, and the first answer of any shows that the program runs. */
const programs = new Map<string, { agents: number; hasAnswered: boolean }>();

/** A program that reads one JSON state a line and answers one reply a line. */
export async function execAgent(command: string, options: object): Promise<Agent> {
  const { timeout } = check(optionsSchema, options, "options for exec");
  const supervisor = new Supervisor(command);
  await supervisor.open();
  const program = programs.get(command) ?? { agents: 0, hasAnswered: false };
  programs.set(command, program);
  program.agents++;
  const blame = (error: unknown): never => {
    if (program.hasAnswered || !(error instanceof ExitError)) throw error;
    throw new AgentSetupError(`${quote(command)} gave no answer. ${error.withErrorOutput()}`);
  };
  return {
    name: `exec:${command}`,
    // The program may keep track of its game, and having a reset is how an agent asks for one game at a time.
    reset: () => undefined,
    act: (game, context) =>
      supervisor.use(async (child) => {
        check(gameSchema, game, "game");
        const state = { ...game.agentState(), ...(context?.drawOffered && { draw_offered: true }) };
        const read = (line: string): Decision => {
          program.hasAnswered = true;
          return replyToAction(line, game);
        };
        const decision = await child.ask(JSON.stringify(state), timeout, read).catch(blame);
        if (child.hasSpoken()) throw new Error("The program wrote more than one line in answer to one state");
        // Applying it throws if it is illegal, which also gets the next game a fresh process.
        if (typeof decision === "number") game.clone().apply(decision);
        return decision;
      }),
    close() {
      if (--program.agents === 0) programs.delete(command);
      return supervisor.close();
    },
  };
}
