import { drawRoll } from "../../core/dice.js";
import { InputError, quote } from "../../core/errors.js";
import { freshSeed, Random, type Seed } from "../../core/random.js";
import { check, seedSchema, wholeNumber } from "../../core/schema.js";
import { ACTION_COUNT, isAction, OUTCOME_ACTIONS } from "../../encoders/actions.js";
import { allowed, scanMask } from "./mask-scan.js";

/** The 4,672 actions, with a random stream of their own. */
export class ActionSpace {
  readonly n = ACTION_COUNT;
  /** @internal */
  random: Random | null = null;

  /** @internal */
  constructor(
    private readonly purpose: string,
    private readonly isChance: boolean,
  ) {}

  seed(seed: Seed): void {
    this.random = new Random(check(seedSchema, seed, "seed"), this.purpose);
  }

  contains(value: unknown): boolean {
    return isAction(value);
  }

  /** Uniform over the mask. The chance agent's space draws rolls by their true weights instead. */
  sample(mask?: ArrayLike<number> | null): number {
    const random = (this.random ??= new Random(freshSeed(), this.purpose));
    if (mask === undefined || mask === null) {
      return this.isChance ? OUTCOME_ACTIONS[drawRoll(random)] : random.below(ACTION_COUNT);
    }
    if (typeof mask !== "object" || mask.length !== ACTION_COUNT) {
      throw new InputError(
        `An action mask has ${ACTION_COUNT} entries, and this one's length is ${quote(mask.length)}`,
      );
    }
    if (this.isChance && OUTCOME_ACTIONS.some((action) => mask[action])) {
      for (;;) {
        const action = OUTCOME_ACTIONS[drawRoll(random)];
        if (mask[action]) return action;
      }
    }
    const count = this.isChance ? 0 : scanMask(mask);
    if (count === 0)
      throw new InputError("The action mask allows nothing: the agent is not selected, or its game is over");
    return allowed[random.below(count)];
  }
}

/** Bytes from 0 to `high`, in an array or `ndarray` of one shape. */
export class BoxSpace {
  readonly dtype = "uint8";
  readonly low = 0;

  constructor(
    readonly shape: readonly number[],
    readonly high: number,
  ) {}

  contains(value: unknown): boolean {
    if (typeof value !== "object" || value === null) return false;
    const data = "data" in value ? value.data : value;
    if (!(data instanceof Uint8Array)) return false;
    const shape = "shape" in value ? value.shape : [data.length];
    return String(shape) === String(this.shape) && data.every((cell) => cell <= this.high);
  }
}

export class ObservationSpace {
  readonly observation: BoxSpace;
  readonly actionMask = new BoxSpace([ACTION_COUNT], 1);
  readonly dice = new BoxSpace([6], 3);

  constructor(channels: number) {
    check(wholeNumber(1), channels, "number of channels");
    this.observation = new BoxSpace([8, 8, channels], 1);
  }

  contains(value: unknown): boolean {
    if (typeof value !== "object" || value === null) return false;
    return (["observation", "actionMask", "dice"] as const).every((key) => this[key].contains(Reflect.get(value, key)));
  }
}
