import { quote } from "../../core/errors.js";
import { PASS_ACTION } from "../../encoders/actions.js";
import type { Game } from "../../env/index.js";
import { actionsBetween } from "../../formats/game-line.js";
import { badResult, callHook, type Hooks, isFiniteNumber } from "../experiment/hooks.js";

/** What the hook gives the mover of `start` for all moves on the way to `end`. What the opponent gains, the mover loses. */
export function shapedReward(reward: NonNullable<Hooks["reward"]>, start: Game, end: Game): number {
  let total = 0;
  const game = start.clone();
  for (const action of actionsBetween(start, end)) {
    const before = game.isChanceNode() || action === PASS_ACTION ? undefined : game.clone();
    const sign = game.player() === start.player() ? 1 : -1;
    game.apply(action);
    if (!before) continue;
    const gain: unknown = callHook("reward", () => reward({ before, action, after: game.clone() }));
    if (!isFiniteNumber(gain)) {
      game.undo();
      throw badResult("reward", `${quote(gain)} for ${game.actionToString(action)}`, "a finite number", game);
    }
    total += sign * (gain as number);
  }
  return total;
}
