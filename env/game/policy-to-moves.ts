import { InputError } from "../../core/errors.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import type { Game } from "./game.js";

export interface RankedMove {
  move: string;
  action: number;
  probability: number;
}

/**
 * Reads a vector of 4,672 weights (or, with `logits`, logits) as probabilities of the legal actions, likeliest first.
 * `source` is a `ChessEnv` or a `Game`. If the legal actions have no weight at all, they share it evenly.
 */
export function policyToMoves(
  policy: ArrayLike<number>,
  source: Pick<Game, "legalActions" | "actionToString">,
  { logits = false }: { logits?: boolean } = {},
): RankedMove[] {
  if (policy.length !== ACTION_COUNT)
    throw new InputError(`A policy has ${ACTION_COUNT} numbers, got ${policy.length}`);
  const actions = source.legalActions();
  const top = Math.max(...actions.map((action) => policy[action]));
  const weights = actions.map((action) => {
    const value = policy[action];
    if (!(value < Infinity) || (!logits && value < 0)) {
      const hint = value < 0 ? "; pass { logits: true } for logits" : "";
      throw new InputError(`The policy holds ${value} at action ${action}${hint}`);
    }
    return logits && top > -Infinity ? Math.exp(value - top) : Math.max(0, value);
  });
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return actions
    .map((action, index) => ({
      move: source.actionToString(action),
      action,
      probability: total > 0 ? weights[index] / total : 1 / actions.length,
    }))
    .sort((a, b) => b.probability - a.probability);
}
