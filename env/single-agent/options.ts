import * as v from "valibot";
import { check, withMethods } from "../../core/schema.js";
import { COLOR_NAMES } from "../../core/types.js";
import type { Agent } from "../game/agent.js";

const COLOR_CHOICES = [...COLOR_NAMES, "random"] as const;
export type ColorChoice = (typeof COLOR_CHOICES)[number];

export interface OpponentOptions {
  /** Any agent, such as `greedyAgent()` from `dicechess-env/agents`. */
  opponent: Agent;
  /** The learner's side. `"random"`, the default, draws it anew for each game. */
  color?: ColorChoice;
  /** Rolls and passes always happen inside `step`. */
  chance?: "auto";
}

const optionsSchema = v.looseObject({
  opponent: withMethods<Agent>("an agent, such as greedyAgent() or await loadAgent(name)", "act"),
  color: v.optional(v.picklist(COLOR_CHOICES), "random"),
  chance: v.optional(v.literal("auto", '"auto", since all rolls happen inside step()')),
});

/** Checks the opponent's part of the options, and gives the rest for the environment to check. */
export function splitOpponentOptions(options: unknown): { opponent: Agent; color: ColorChoice; rest: object } {
  const { opponent, color, ...rest } = check(optionsSchema, options, "options");
  return { opponent, color, rest: { ...rest, chance: "auto" } };
}
