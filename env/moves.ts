import { THROW_COUNT } from "../core/dice.js";
import { canWinWith, countWinningThrows } from "../core/king-capture.js";
import { InputError } from "../core/errors.js";
import { ACTION_COUNT, PASS_ACTION } from "../encoders/actions.js";
import { Game } from "./game.js";
import type { GameOptions } from "./options.js";

/** Every legal whole turn of a rolled position, as UCI moves. It is empty when the roll must be passed. */
export function legalTurns(dfen: string, options: Pick<GameOptions, "enPassant"> = {}): string[][] {
  const game = Game.fromFen(dfen, options);
  if (game.isChanceNode())
    throw new InputError("legalTurns needs a rolled position, and this DFEN's dice field is empty");
  const turns: string[][] = [];
  const extend = (turn: string[]): void => {
    for (const action of game.legalActions()) {
      if (action === PASS_ACTION) return;
      const longer = [...turn, game.actionToString(action)];
      game.play.advance(action);
      if (game.play.state.owed === 0 || game.result()) turns.push(longer);
      else extend(longer);
      game.undo();
    }
  };
  extend([]);
  return turns;
}

/** The exact chance that the side to move can take the king this turn: 0 or 1 once the dice are rolled, 0 after the end. */
export function kingCaptureChance(dfen: string): number {
  const game = Game.fromFen(dfen);
  const { position } = game.play.state;
  if (game.result()) return 0;
  return game.isChanceNode() ? countWinningThrows(position) / THROW_COUNT : Number(canWinWith(position, position.dice));
}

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
