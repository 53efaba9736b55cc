import { InputError, oneLine } from "../../core/errors.js";
import { START_FEN } from "../../core/fen.js";
import { check, wholeNumber } from "../../core/schema.js";
import { WHITE } from "../../core/types.js";
import { formatSan } from "../../encoders/san.js";
import type { Game } from "../../env/game/game.js";
import { replayGame, type StoredGame } from "../played-game.js";
import { type GameRecord, replayRecord } from "../record.js";

function tag([name, value]: [string, string]): string {
  return `[${name} "${oneLine(value).replace(/["\\]/g, "\\$&")}"]`;
}

/** The standard's own words. Every other end is "normal". */
const TERMINATIONS: Partial<Record<GameRecord["reason"], string>> = {
  "max-turns": "adjudication",
  "illegal-action": "rules infraction",
  forfeit: "rules infraction",
};

/** Every exported game has these, first and in this order. Any others follow in ASCII order. */
const SEVEN_TAGS: StoredGame["tags"] = {
  Event: "?",
  Site: "?",
  Date: "????.??.??",
  Round: "?",
  White: "?",
  Black: "?",
  Result: "*",
};

function writePgn(game: Game, result: string, given: StoredGame["tags"]): string {
  const { play } = game;
  if (game.variant !== "standard")
    throw new InputError("PGN can hold standard chess only, and this game is Dice Chess");
  const words: string[] = [];
  play.replay((state, action) => {
    const { turn, fullmove } = state.position;
    if (turn === WHITE || words.length === 0) words.push(`${fullmove}${turn === WHITE ? "." : "..."}`);
    words.push(formatSan(state, play.codec.decode(action, turn)));
  });
  const start = game.startFen();
  const tags: StoredGame["tags"] = {
    ...SEVEN_TAGS,
    ...given,
    Result: result,
    ...(start === START_FEN ? { SetUp: undefined, FEN: undefined } : { SetUp: "1", FEN: start }),
  };
  const others = Object.keys(tags).filter((name) => !Object.hasOwn(SEVEN_TAGS, name));
  const lines = [...Object.keys(SEVEN_TAGS), ...others.sort()].flatMap((name) => {
    const value = tags[name];
    return value === undefined ? [] : tag([name, value]);
  });
  return `${lines.join("\n")}\n\n${[...words, result].join(" ").replace(/(.{1,79})(?: |$)/g, "$1\n")}`;
}

/** A standard game as PGN. `index` is its place in its match, from 0, and each pair of games is a round. */
export function recordToPgn(record: GameRecord, index = 0): string {
  const round = String((check(wholeNumber(0), index, "index") >> 1) + 1);
  const game = replayRecord(record);
  const { white, black, result, reason } = record;
  const ending = { Termination: TERMINATIONS[reason] ?? "normal", TerminationDetails: reason };
  return writePgn(game, result, { Event: "dicechess-env match", Round: round, White: white, Black: black, ...ending });
}

/** The main line and the tags. */
export function gameToPgn(game: StoredGame, index: number): string {
  return game.record ? recordToPgn(game.record, index) : writePgn(replayGame(game), game.result, game.tags);
}
