import { InputError, quote } from "../../../core/errors.js";
import { check, isList, numberBetween } from "../../../core/schema.js";

/** One step of one game, with values and rewards for whoever moved in it. */
export interface Transition {
  player: number;
  value: number;
  reward: number;
  /** Who moves in the position that follows, and its value for them. After a truncation that is the final position. */
  nextPlayer: number;
  nextValue: number;
  terminated: boolean;
  truncated: boolean;
}

const shareSchema = numberBetween(0, 1);

/** A missing number would turn every earlier advantage into NaN, or flip its sign. */
function checkTransition(step: Transition | null, index: number): void {
  for (const key of ["player", "value", "reward", "nextValue"] as const) {
    const given: unknown = step?.[key];
    if (!Number.isFinite(given))
      throw new InputError(`Bad steps: [${index}].${key}: expected a number, got ${quote(given)}`);
  }
  if (!step?.terminated && !Number.isFinite(step?.nextPlayer))
    throw new InputError(`Bad steps: [${index}].nextPlayer: expected a number, got ${quote(step?.nextPlayer)}`);
}

/**
 * Generalised advantage estimates for one game slot's steps, oldest first. Add each step's value to get its return.
 * A sign changes only when the mover does. A truncated game is valued where it stood, and a terminated one is not.
 */
export function estimateAdvantages(steps: readonly Transition[], gamma: number, lambda: number): number[] {
  if (!isList(steps)) throw new InputError(`Bad steps: expected an array, got ${quote(steps)}`);
  check(shareSchema, gamma, "gamma");
  check(shareSchema, lambda, "lambda");
  const advantages = new Array<number>(steps.length);
  let later = 0;
  for (let index = steps.length - 1; index >= 0; index--) {
    checkTransition(steps[index], index);
    const { player, value, reward, nextPlayer, nextValue, terminated, truncated } = steps[index];
    const carry = terminated ? 0 : player === nextPlayer ? gamma : -gamma;
    later = reward + carry * (nextValue + (truncated ? 0 : lambda * later)) - value;
    advantages[index] = later;
  }
  return advantages;
}
