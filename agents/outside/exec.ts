import * as v from "valibot";
import { check } from "../../core/schema.js";
import { Supervisor, timeoutSchema } from "../../platform/child-process.js";
import type { Agent } from "../../env/game/agent.js";
import { gameSchema } from "../../env/game/game.js";
import { replyToAction } from "../../env/game/json-reply.js";

const optionsSchema = v.strictObject({ timeout: v.optional(timeoutSchema, 10_000) });

/** A program that reads one JSON state a line and answers one reply a line. */
export async function execAgent(command: string, options: object): Promise<Agent> {
  const { timeout } = check(optionsSchema, options, "options for exec");
  const supervisor = new Supervisor(command);
  await supervisor.open();
  return {
    name: `exec:${command}`,
    // The program may keep track of its game, and having a reset is how an agent asks for one game at a time.
    reset: () => undefined,
    act: (game, context) =>
      supervisor.use(async (child) => {
        check(gameSchema, game, "game");
        const state = { ...game.agentState(), ...(context?.drawOffered && { draw_offered: true }) };
        const decision = await child.ask(JSON.stringify(state), timeout, (line) => replyToAction(line, game));
        if (child.hasSpoken()) throw new Error("The program wrote more than one line in answer to one state");
        // Applying it throws if it is illegal, which also gets the next game a fresh process.
        if (typeof decision === "number") game.clone().apply(decision);
        return decision;
      }),
    close: () => supervisor.close(),
  };
}
