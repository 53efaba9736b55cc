import { linesOf, type TextStream } from "../platform/text-files.js";
import type { DataKind } from "./file-kind.js";
import { atLine, type BadLine, isCommentLine } from "./lines.js";
import { openDataFile, rowsOfTable } from "./open-data-file.js";
import { PgnScanner } from "./pgn/scanner.js";
import type { PlayedGame, StoredGame } from "./played-game.js";
import { gameOfRow } from "./positions/game-of-row.js";
import { gameOfRecordLine } from "./record-line.js";

export type GameLine =
  { line: number; game: StoredGame; error?: undefined } | { line: number; game?: undefined; error: string };

export async function* playedGamesOf(kind: DataKind, stream: TextStream): AsyncGenerator<PlayedGame | BadLine> {
  if (kind === "pgn") {
    const scanner = PgnScanner.for(stream.head);
    for await (const chunk of stream.read("windows-1252")) yield* scanner.scan(chunk);
    yield* scanner.scan();
    return;
  }
  if (kind === "games table") {
    for await (const rows of rowsOfTable(kind, stream))
      yield* rows.map((row) => atLine(row.number, () => gameOfRow(row)));
    return;
  }
  for await (const lines of linesOf(stream, "replace")) {
    for (const { number, text } of lines) if (!isCommentLine(text)) yield atLine(number, () => gameOfRecordLine(text));
  }
}

export async function* readPlayedGames(path: string): AsyncGenerator<PlayedGame | BadLine> {
  const { kind, stream } = await openDataFile(
    path,
    ["pgn", "records", "games table"],
    "games, as PGN, records or a table",
  );
  yield* playedGamesOf(kind, stream);
}

/** Streams the games of a PGN file, a record file or a table, each checked against the rules. A bad one gives its `error`, and reading goes on. */
export async function* readGames(path: string): AsyncGenerator<GameLine> {
  for await (const entry of readPlayedGames(path))
    yield "error" in entry ? entry : { line: entry.line, game: entry.game };
}
