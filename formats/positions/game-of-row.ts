import { InputError, quote } from "../../core/errors.js";
import type { BadLine } from "../lines.js";
import { PgnScanner } from "../pgn/scanner.js";
import type { PlayedGame } from "../played-game.js";
import { cellOf, type Row } from "./table.js";

function readMoves(moves: string, tags: Record<string, string>): PlayedGame | BadLine {
  const games = new PgnScanner().scanWhole(moves, tags);
  return games.length === 1 ? games[0] : { line: 0, error: `${quote(moves)} is not the moves of one game` };
}

/** The game in a row of a table. Its other columns count as PGN's tags do. */
export function gameOfRow(row: Row): Omit<PlayedGame, "line"> {
  if (row.text === "") throw new InputError(`The row has nothing in the column ${row.column.name}`);
  const tags: Record<string, string> = {};
  for (const name of ["White", "Black", "Result", "Variant"]) {
    const cell = cellOf(row, name.toLowerCase());
    if (cell !== undefined) tags[name] = cell;
  }
  let read = readMoves(row.text, tags);
  // A column of positions may hold where each game ends, or where it begins.
  const fen = cellOf(row, "fen") ?? cellOf(row, "epd");
  if (fen !== undefined && ("error" in read || !fen.startsWith(read.game.end.split(" ")[0]))) {
    const fromFen = readMoves(row.text, { ...tags, FEN: fen });
    if (!("error" in fromFen)) read = fromFen;
  }
  if ("error" in read) throw new InputError(read.error);
  return { game: read.game, actions: read.actions };
}
