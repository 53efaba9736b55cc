import { linesOf, type TextStream } from "../platform/text-files.js";
import { Game } from "../env/game/game.js";
import { atLine, type BadLine, type DataKind, isCommentLine, openDataFile } from "./file-kind.js";
import { PgnScanner } from "./pgn/scanner.js";
import type { PlayedGame, StoredGame } from "./played-game.js";
import { readRecordLine } from "./record-files.js";
import { replayRecord } from "./record.js";

export type GameLine =
  { line: number; game: StoredGame; error?: undefined } | { line: number; game?: undefined; error: string };

export async function* playedGamesOf(kind: DataKind, stream: TextStream): AsyncGenerator<PlayedGame | BadLine> {
  if (kind === "pgn") {
    const scanner = new PgnScanner();
    for await (const chunk of stream.read("windows-1252")) yield* scanner.scan(chunk);
    yield* scanner.scan();
    return;
  }
  for await (const lines of linesOf(stream, "replace")) {
    for (const { number, text } of lines.filter((line) => !isCommentLine(line.text))) {
      yield atLine(number, () => {
        const { record, game } = readRecordLine(text);
        const { variant, enPassant, white, black, result } = record;
        const tags = { White: white, Black: black, Result: result };
        const played = { start: game.startFen(), steps: record.steps, end: record.end };
        return { game: { variant, enPassant, ...played, result, tags, record }, actions: game.play.actions };
      });
    }
  }
}

export async function* readPlayedGames(path: string): AsyncGenerator<PlayedGame | BadLine> {
  const { kind, stream } = await openDataFile(path, ["pgn", "records"], "games, as PGN or records");
  yield* playedGamesOf(kind, stream);
}

/** Streams the games of a PGN or record file, each checked against the rules. A bad one gives its `error`, and reading goes on. */
export async function* readGames(path: string): AsyncGenerator<GameLine> {
  for await (const entry of readPlayedGames(path))
    yield "error" in entry ? entry : { line: entry.line, game: entry.game };
}

/** The game at its end, from which `undo` goes back. */
export function replayGame({ variant, enPassant, start, steps, record }: StoredGame): Game {
  if (record) return replayRecord(record);
  const game = Game.fromFen(start, { variant, enPassant });
  for (const step of steps) {
    game.playOn();
    game.apply(game.stringToAction(step));
  }
  return game;
}
