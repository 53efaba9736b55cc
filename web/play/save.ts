// A person's game as a file.
import { formatLogLine } from "../../formats/log-line.js";
import { gameToPgn } from "../../formats/pgn/write.js";
import { gameAfter, type StoredGame } from "../../formats/played-game.js";
import { formatRecordLine } from "../../formats/record-line.js";
import { endingByRule, type GameRecord, makeRecord, replayRecord } from "../../formats/record.js";
import { type Duel, playersOf } from "../game/duel.js";

export type Extension = "jsonl" | "pgn";

/** A game from PGN may have gone on past a draw, at which a record would have to end. */
function isSound(record: GameRecord): boolean {
  try {
    replayRecord(record);
    return true;
  } catch {
    return false;
  }
}

export function textOfDuel(duel: Duel, extension: Extension): string {
  const { log } = duel;
  const [White, Black] = playersOf(duel);
  const game = gameAfter(log);
  const record = game.result() ? makeRecord(game, [White, Black], endingByRule(game)) : undefined;
  const stored: StoredGame = { ...log, end: game.fen(), result: record?.result ?? "*", tags: { White, Black } };
  if (extension === "pgn") return gameToPgn(stored, 0);
  return record && isSound(record) ? formatRecordLine(record) : formatLogLine(stored);
}

export function download(duel: Duel, extension: Extension): void {
  const link = document.createElement("a");
  link.download = `${duel.log.variant === "dice" ? "dice-chess" : "chess"}-${duel.seed}.${extension}`;
  link.href = URL.createObjectURL(new Blob([textOfDuel(duel, extension)]));
  link.click();
}
