import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { parseFen, START_FEN } from "../../core/fen.js";
import type { Seed } from "../../core/random.js";
import { check, seedSchema } from "../../core/schema.js";
import type { Setup } from "../../core/setup.js";
import type { Variant } from "../../core/types.js";
import { type AgentState, parseAgentState } from "../../encoders/agent-state.js";

export interface ResetOptions {
  /** Seeds the dice and the action spaces. Without it, their streams go on. */
  seed?: Seed;
  fen?: string;
  agentState?: AgentState;
}

export const USUAL_START: Setup = { position: parseFen(START_FEN, "standard") };

const resetSchema = v.strictObject({
  seed: v.optional(seedSchema),
  fen: v.optional(v.unknown()),
  agentState: v.optional(v.unknown()),
});

export function resolveResetOptions(options: unknown, variant: Variant): { seed?: Seed; setup: Setup } {
  const { seed, fen, agentState } = check(resetSchema, options, "reset options");
  if (fen !== undefined && agentState !== undefined)
    throw new InputError("Give reset either fen or agentState, not both");
  if (agentState !== undefined) return { seed, setup: parseAgentState(agentState, variant) };
  return { seed, setup: fen === undefined ? USUAL_START : { position: parseFen(fen, variant) } };
}
