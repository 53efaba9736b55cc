import * as v from "valibot";
import { THROW_COUNT } from "../core/dice.js";
import { InputError } from "../core/errors.js";
import { check, wholeNumber } from "../core/schema.js";
import type { Game } from "../env/game/game.js";
import { type GameRecord, replayRecord } from "./record.js";

export const TD_VERSION = 1;
/** Scores are stored as whole ten-thousandths. */
export const TD_SCALE = 10_000;

const tdSchema = v.object({
  version: v.literal(TD_VERSION),
  seed: v.string(),
  weights: v.string(),
  /** For the best afterstate of each turn: the throws that take the king next, and the mover's score if none falls. */
  throws: v.array(wholeNumber(0, THROW_COUNT)),
  scores: v.array(wholeNumber(0, TD_SCALE)),
  /** The numbers of the turns in which another was played. */
  explored: v.array(wholeNumber(0)),
  /** At depth 2, for the afterstate that was played: that score, by the opponent's best reply to each roll. */
  deeper: v.optional(v.array(wholeNumber(0, TD_SCALE))),
});

/** A game record with what the network thought of each turn that did not take the king. */
export interface TdRecord extends GameRecord {
  td: v.InferOutput<typeof tdSchema>;
}

export interface TdGame {
  record: TdRecord;
  /** At its end. */
  game: Game;
  /** For each afterstate but the last, which no turn follows: its mover's score, given that the king survives the next roll. */
  targets: Float64Array;
}

/** Checks a record, and works out its targets by TD(λ), backwards from the last afterstate's own estimate. */
export function readTdGame(record: TdRecord, lambda: number): TdGame {
  const game = replayRecord(record);
  const { throws, scores, explored, deeper } = check(v.object({ td: tdSchema }), record, "td record").td;
  const { turns } = game.play.state;
  if (throws.length !== turns || scores.length !== turns)
    throw new InputError(`Bad td record: ${throws.length} risks and ${scores.length} scores for ${turns} turns`);
  if (deeper && deeper.length !== turns)
    throw new InputError(`Bad td record: ${deeper.length} deeper scores for ${turns} turns`);
  const targets = new Float64Array(Math.max(0, turns - 1));
  for (let turn = turns - 1; turn > 0; turn--) {
    const estimate = scores[turn] / TD_SCALE;
    // What follows an exploring turn says nothing of the best one.
    const later = turn === turns - 1 || explored.includes(turn) ? estimate : targets[turn];
    const survives = 1 - throws[turn] / THROW_COUNT;
    // The mean over all rolls stands in for the roll that fell, which takes that roll's luck out of the target.
    const oneTurnOn = deeper ? deeper[turn - 1] / TD_SCALE : 1 - survives * estimate;
    targets[turn - 1] = oneTurnOn - lambda * survives * (later - estimate);
  }
  return { record, game, targets };
}
