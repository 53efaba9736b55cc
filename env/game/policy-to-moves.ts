import * as v from "valibot";
import { InputError, quote } from "../../core/errors.js";
import { check, withMethods } from "../../core/schema.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import type { Game } from "./game.js";

export interface RankedMove {
  move: string;
  action: number;
  probability: number;
}

type ActionSource = Pick<Game, "legalActions" | "actionToString">;

const sourceSchema = withMethods<ActionSource>("a ChessEnv or a Game", "legalActions", "actionToString");
const optionsSchema = v.strictObject({ logits: v.optional(v.boolean(), false) });

/**
 * Reads weights (or, with `logits`, logits) as probabilities of the legal actions, likeliest first. The policy has a
 * number for each of the 4,672 actions, or for each of `legalActions()`, as search and evaluators give them.
 * `source` is a `ChessEnv` or a `Game`. If the legal actions have no weight at all, they share it evenly.
 */
export function policyToMoves(
  policy: ArrayLike<number>,
  source: ActionSource,
  options: { logits?: boolean } = {},
): RankedMove[] {
  const length = (policy as Partial<ArrayLike<number>> | null)?.length;
  if (typeof policy !== "object" || typeof length !== "number")
    throw new InputError(
      `Bad policy: expected an array of numbers, such as a tensor's dataSync(), got ${quote(policy)}`,
    );
  const actions = check(sourceSchema, source, "source").legalActions();
  const { logits } = check(optionsSchema, options, "options");
  if (length !== ACTION_COUNT && length !== actions.length) {
    throw new InputError(
      `A policy has ${ACTION_COUNT} numbers, or one for each of the ${actions.length} legal actions, got ${length}`,
    );
  }
  const values = actions.map((action, index) => {
    const value = policy[length === ACTION_COUNT ? action : index];
    if (typeof value === "number" && value < Infinity && (logits || value >= 0)) return value;
    const hint = value < 0 ? "; pass { logits: true } for logits" : "";
    throw new InputError(`The policy holds ${quote(value)} at action ${action}${hint}`);
  });
  const top = Math.max(...values);
  const weights = values.map((value) => (logits && top > -Infinity ? Math.exp(value - top) : Math.max(0, value)));
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return actions
    .map((action, index) => ({
      move: source.actionToString(action),
      action,
      probability: total > 0 ? weights[index] / total : 1 / actions.length,
    }))
    .sort((a, b) => b.probability - a.probability);
}
