import { InputError } from "../core/errors.js";
import { parseJson } from "../core/json.js";
import type { Game } from "../env/game/game.js";
import type { PlayedGame } from "./played-game.js";
import { type GameRecord, replayRecord } from "./record.js";

/** What bytes of another encoding turn into. The writer escapes the real character. */
const UNDECODABLE = "\ufffd";

export function formatRecordLine(record: GameRecord): string {
  return `${JSON.stringify(record).replaceAll(UNDECODABLE, "\\ufffd")}\n`;
}

export function readRecordLine(text: string): { record: GameRecord; game: Game } {
  if (text.includes(UNDECODABLE))
    throw new InputError("Bad record: it is not UTF-8 or UTF-16 text; save it as one of them");
  const record = parseJson(text, "record") as GameRecord;
  return { record, game: replayRecord(record) };
}

export function gameOfRecordLine(text: string): Omit<PlayedGame, "line"> {
  const { record, game } = readRecordLine(text);
  const { variant, enPassant, white, black, result } = record;
  const tags = { White: white, Black: black, Result: result };
  const played = { start: game.startFen(), steps: record.steps, end: record.end };
  return { game: { variant, enPassant, ...played, result, tags, record }, actions: game.play.actions };
}
