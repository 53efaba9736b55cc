import * as v from "valibot";
import { InputError } from "../core/errors.js";
import { check, numberBetween } from "../core/schema.js";
import { WHITE } from "../core/types.js";
import { isAction, type Layout, translateAction } from "../encoders/actions.js";
import { isLegalAction } from "../env/game/action-rules.js";
import type { Game } from "../env/game/game.js";
import type { LegalActions } from "../env/index.js";
import { type GameRecord, replayRecord, whiteScore } from "./record.js";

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

/** What a network should learn about one position in which there was a choice. */
export interface SearchTarget {
  /** How many moves of the game came before it. */
  move: number;
  /** Actions of the default layout, each followed by its probability. */
  policy: number[];
  /** For the mover: the result blended with later search values, and the result itself. */
  value: number;
  outcome: number;
}

export interface SearchedGame {
  record: SelfPlayRecord;
  game: Game;
  targets: SearchTarget[];
}

function readPolicy(stored: number[] | undefined, nth: number, isLegal: (action: number) => boolean): number[] {
  const pairs = stored?.slice(1) ?? [];
  const isSound = pairs.every((entry, at) => (at % 2 === 0 ? isLegal(entry) : entry > 0));
  if (!stored || stored[0] > SCALE || !isSound) {
    throw new InputError(
      `Bad self-play record: search.targets[${nth}] is not a value and a policy over the legal actions`,
    );
  }
  const total = pairs.reduce((sum, entry, at) => (at % 2 === 0 ? sum : sum + entry), 0);
  return pairs.map((entry, at) => (at % 2 === 0 ? entry : entry / total));
}

/** Checks a record, and works out its targets. With `lambda` below 1, values lean from the result to the search's. */
export function readSearchedGame(record: SelfPlayRecord, lambda: number): SearchedGame {
  const game = replayRecord(record);
  const { codec } = game.play;
  const stored = check(v.object({ search: searchSchema }), record, "self-play record").search.targets;
  const targets: SearchTarget[] = [];
  const signs: number[] = [];
  let moves = 0;
  game.play.replay((state) => {
    const { count } = state.legalMoves();
    if (count > 1) {
      const isLegal = (action: number): boolean => isAction(action) && isLegalAction(state, codec, action);
      targets.push({
        move: moves,
        policy: readPolicy(stored.at(signs.length), signs.length, isLegal),
        value: 0,
        outcome: 0,
      });
      signs.push(state.position.turn === WHITE ? 1 : -1);
    }
    if (count > 0) moves++;
  });
  if (signs.length !== stored.length)
    throw new InputError(`Bad self-play record: ${stored.length} targets for ${signs.length} choices`);

  // All from White's side. A game that was cut off has no result, so its last search value stands in.
  const result = 2 * whiteScore(record) - 1;
  const searched = stored.map(([value], nth) => (signs[nth] * value) / SCALE);
  let later = record.reason === "max-turns" ? (searched.at(-1) ?? 0) : result;
  for (let nth = signs.length - 1; nth >= 0; nth--) {
    later = (1 - lambda) * searched[nth] + lambda * later;
    targets[nth].value = signs[nth] * later;
    targets[nth].outcome = signs[nth] * result || 0;
  }
  return { record, game, targets };
}

/** A target for each of `legal.actions`, from sparse ones in the default layout. */
export function spreadPolicies(
  targets: readonly Pick<SearchTarget, "policy">[],
  { actions, starts }: LegalActions,
  layout: Layout,
): Float32Array {
  const policies = new Float32Array(starts[targets.length]);
  targets.forEach(({ policy }, row) => {
    for (let pair = 0; pair < policy.length; pair += 2) {
      const action = translateAction(policy[pair], "default", layout);
      for (let at = starts[row]; at < starts[row + 1]; at++)
        if (actions[at] === action) policies[at] += policy[pair + 1];
    }
  });
  return policies;
}
