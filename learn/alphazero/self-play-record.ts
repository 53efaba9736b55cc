import * as v from "valibot";
import { InputError } from "../../core/errors.js";
import { check, numberBetween } from "../../core/schema.js";
import { WHITE } from "../../core/types.js";
import { type GameRecord, replayRecord, whiteScore } from "../../formats/record.js";
import { Positions } from "../networks/positions.js";

export const SEARCH_VERSION = 1;
/** Values and probabilities are stored as whole thousandths. */
export const SCALE = 1000;

const searchSchema = v.object({
  version: v.literal(SEARCH_VERSION),
  seed: v.string(),
  weights: v.string(),
  /** For each move with a choice: its value for the mover, then action and probability for each move that kept any. */
  targets: v.array(
    v.pipe(
      v.array(numberBetween(-SCALE, 4671)),
      v.check((entry) => entry.length >= 3 && entry.length % 2 === 1, "a value and pairs"),
    ),
  ),
});

/** A game record with what search thought of each move. */
export interface SelfPlayRecord extends GameRecord {
  search: v.InferOutput<typeof searchSchema>;
}

/** Positions with their training targets. */
export class Samples {
  readonly positions = new Positions();
  /** One for each legal action of each position. */
  policies: number[] = [];
  /** For the mover: the result blended with later search values, and the result itself. */
  values: number[] = [];
  outcomes: number[] = [];

  get length(): number {
    return this.positions.length;
  }

  /** Checks a record and adds its searched positions. After an error, the samples must not be used. */
  addGame(record: SelfPlayRecord, lambda: number): void {
    const { play } = replayRecord(record);
    const { targets } = check(v.object({ search: searchSchema }), record, "self-play record").search;
    const signs: number[] = [];
    play.replay((state) => {
      if (state.legalMoves().count < 2) return;
      this.positions.add(state);
      this.addPolicy(targets.at(signs.length), signs.length);
      signs.push(state.position.turn === WHITE ? 1 : -1);
    });
    if (signs.length !== targets.length)
      throw new InputError(`Bad self-play record: ${targets.length} targets for ${signs.length} choices`);

    // All from White's side. A game that was cut off has no result, so its last search value stands in.
    const result = 2 * whiteScore(record) - 1;
    const searched = targets.map(([value], nth) => (signs[nth] * value) / SCALE);
    const blended = [...searched];
    let later = record.reason === "max-turns" ? (searched.at(-1) ?? 0) : result;
    for (let nth = signs.length - 1; nth >= 0; nth--)
      blended[nth] = later = (1 - lambda) * searched[nth] + lambda * later;
    signs.forEach((sign, nth) => {
      this.values.push(sign * blended[nth]);
      this.outcomes.push(sign * result || 0);
    });
  }

  addFrom(other: Samples, row: number): void {
    const { starts } = other.positions;
    this.positions.addFrom(other.positions, row);
    for (let at = starts[row]; at < starts[row + 1]; at++) this.policies.push(other.policies[at]);
    this.values.push(other.values[row]);
    this.outcomes.push(other.outcomes[row]);
  }

  private addPolicy(target: number[] | undefined, nth: number): void {
    const { actions, starts, length } = this.positions;
    const legal = actions.subarray(starts[length - 1], starts[length]);
    const policy = new Array<number>(legal.length).fill(0);
    const bad = (): InputError =>
      new InputError(`Bad self-play record: search.targets[${nth}] is not a value and a policy over the legal actions`);
    if (!target || target[0] > SCALE) throw bad();
    for (let at = 1; at < target.length; at += 2) {
      if (!legal.includes(target[at]) || target[at + 1] <= 0) throw bad();
      policy[legal.indexOf(target[at])] = target[at + 1];
    }
    const total = policy.reduce((sum, share) => sum + share);
    this.policies.push(...policy.map((share) => share / total));
  }
}
