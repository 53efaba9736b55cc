// From a line of a list, or a row of a table, to its position.
import { InputError, quote } from "../../core/errors.js";
import type { Line } from "../../platform/text-files.js";
import { PgnScanner } from "../pgn/scanner.js";
import { fenOfLine } from "./epd.js";
import type { Row } from "./table.js";

const TOTAL = /^\W*((grand |sub-?)?totals?|sum|average|mean|count)\b|^\(?\d+ rows?\b/i;

/** What spreadsheets, databases and chat programs leave among the positions. */
function describeStray(line: Line | Row): string | undefined {
  const { cells = [line.text], column } = line as Partial<Row>;
  if (/^\s*(```|~~~)/.test(cells[0])) return "The line seems to be a Markdown fence, and holds no position";
  if (cells.some((cell) => TOTAL.test(cell)) && !/[1-8]\/|[a-h][1-8]/.test(line.text))
    return "The line seems to be a total row, and holds no position";
  if (line.text.toLowerCase() === column?.name.toLowerCase()) return "The line seems to be the headings again";
  return column && line.text === "" ? `The row has nothing in the column ${column.name}` : undefined;
}

function endOfMoves(moves: string): string {
  const games = new PgnScanner().scanWhole(moves);
  if (games.length !== 1) throw new InputError(`${quote(moves)} is not the moves of one game`);
  const [game] = games;
  if ("error" in game) throw new InputError(game.error);
  return game.game.end;
}

/** `read` checks the FEN. Only if that fails is the line taken for anything else. */
export function positionOfLine<T>(line: Line | Row, read: (fen: string) => T): T {
  try {
    return read("column" in line && line.column.holds === "moves" ? endOfMoves(line.text) : fenOfLine(line.text));
  } catch (error) {
    const stray = error instanceof InputError ? describeStray(line) : undefined;
    throw stray === undefined ? error : new InputError(stray);
  }
}
