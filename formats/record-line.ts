import { InputError } from "../core/errors.js";
import { parseJson } from "../core/json.js";
import type { Game } from "../env/game/game.js";
import { gameOfLog, LOG_FORMAT } from "./log-line.js";
import type { PlayedGame } from "./played-game.js";
import { type GameRecord, replayRecord } from "./record.js";

/** What bytes of another encoding turn into. The writer escapes the real character. */
const UNDECODABLE = "\ufffd";

export function formatRecordLine(record: GameRecord): string {
  return `${JSON.stringify(record).replaceAll(UNDECODABLE, "\\ufffd")}\n`;
}

function parseLine(text: string): unknown {
  if (text.includes(UNDECODABLE))
    throw new InputError("Bad record: it is not UTF-8 or UTF-16 text; save it as one of them");
  return parseJson(text, "record");
}

export function readRecordLine(text: string): { record: GameRecord; game: Game } {
  const record = parseLine(text) as GameRecord;
  return { record, game: replayRecord(record) };
}

export function gameOfRecordLine(text: string): Omit<PlayedGame, "line"> {
  const json = parseLine(text);
  if (Reflect.get(Object(json), "format") === LOG_FORMAT) return gameOfLog(json);
  const record = json as GameRecord;
  const game = replayRecord(record);
  const { variant, enPassant, white, black, result } = record;
  const tags = { White: white, Black: black, Result: result };
  const played = { start: game.startFen(), steps: record.steps, end: record.end };
  return { game: { variant, enPassant, ...played, result, tags, record }, actions: game.play.actions };
}
