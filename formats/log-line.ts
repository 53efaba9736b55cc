// A game that no record can hold, as one line of a record file: it is unfinished, or went on past a draw that nobody claimed.
import * as v from "valibot";
import { within } from "../core/errors.js";
import { check, checkFormat } from "../core/schema.js";
import { EN_PASSANT_RULES, VARIANTS } from "../core/types.js";
import { gameAfter, type PlayedGame, type StoredGame } from "./played-game.js";

export const LOG_FORMAT = "dicechess-env/game-log";
const VERSION = 1;

const logSchema = v.object({
  variant: v.picklist(VARIANTS),
  enPassant: v.picklist(EN_PASSANT_RULES),
  white: v.string(),
  black: v.string(),
  start: v.string(),
  steps: v.array(v.string()),
  result: v.picklist(["1-0", "0-1", "1/2-1/2", "*"]),
});

export function formatLogLine({ variant, enPassant, tags, start, steps, result }: StoredGame): string {
  const players = { white: tags.White ?? "?", black: tags.Black ?? "?" };
  return `${JSON.stringify({ format: LOG_FORMAT, version: VERSION, variant, enPassant, ...players, start, steps, result })}\n`;
}

/** The steps are checked against the rules. The result is the file's, as in PGN. */
export function gameOfLog(json: unknown): Omit<PlayedGame, "line"> {
  checkFormat(json, LOG_FORMAT, VERSION, "game log");
  const { white, black, ...log } = check(logSchema, json, "game log");
  const game = within("Bad game log", () => gameAfter(log));
  const tags = { White: white, Black: black, Result: log.result };
  return {
    game: { ...log, start: game.startFen(), steps: game.steps(), end: game.fen(), tags },
    actions: game.play.actions,
  };
}
