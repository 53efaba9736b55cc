import * as v from "valibot";
import { InputError } from "../core/errors.js";
import { gainOf } from "../core/material.js";
import { check, wholeNumber } from "../core/schema.js";
import { inCheck } from "../core/standard-moves.js";
import type { Game } from "../env/game/game.js";
import { type GameRecord, replayRecord } from "./record.js";
import { TD_SCALE } from "./td-record.js";

// TD's games of standard chess. Those of Dice Chess are version 1 of the same key.

export const STANDARD_TD_VERSION = 2;

const tdSchema = v.object({
  version: v.literal(STANDARD_TD_VERSION),
  seed: v.string(),
  weights: v.string(),
  /** How many random moves the game begins with. */
  opening: wholeNumber(0),
  /** For each later move: the mover's expected score before it, by the search. */
  scores: v.custom<number[]>(
    // There are millions of them, and a schema for each would cost as much as checking the moves.
    (input) =>
      Array.isArray(input) && input.every((score) => Number.isInteger(score) && score >= 0 && score <= TD_SCALE),
    `whole numbers from 0 to ${TD_SCALE}`,
  ),
  /** The places among those where a random move was played, and not the search's. */
  explored: v.array(wholeNumber(0)),
});

export interface StandardTdRecord extends GameRecord {
  td: v.InferOutput<typeof tdSchema>;
}

export interface StandardTdGame {
  record: StandardTdRecord;
  /** At its end. */
  game: Game;
  /** The positions that are learned from, newest first: after how many moves each stood, and its mover's expected score. */
  plies: number[];
  targets: number[];
}

/**
 * Checks a record, and works out its targets by TD(λ), backwards from the result. An evaluation is asked only about quiet
 * positions, so it learns from none with a check, or whose best move is a capture or a promotion.
 */
export function readStandardTdGame(record: StandardTdRecord, lambda: number): StandardTdGame {
  const game = replayRecord(record);
  const { opening, scores, explored } = check(v.object({ td: tdSchema }), record, "td record").td;
  const { length } = record.steps;
  if (opening + scores.length !== length)
    throw new InputError(`Bad td record: ${scores.length} scores for ${length - opening} moves`);
  const plies: number[] = [];
  const targets: number[] = [];
  let ply = length;
  // A game that was cut off has no result, so its last score stands.
  let later = record.reason === "max-turns" ? undefined : (1 + game.play.state.reward(game.player())) / 2;
  game.play.walkBack(scores.length, (position, move) => {
    const nth = --ply - opening;
    const score = scores[nth] / TD_SCALE;
    const isExplored = explored.includes(nth);
    // What follows a random move says nothing of the best one.
    later = later === undefined || isExplored ? score : (1 - lambda) * score + lambda * (1 - later);
    if (isExplored || gainOf(position, move) > 0 || inCheck(position, position.turn)) return;
    plies.push(ply);
    targets.push(later);
  });
  return { record, game, plies, targets };
}
