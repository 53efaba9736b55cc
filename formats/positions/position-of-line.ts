// From a line of a list, or a row of a table, to its position.
import { InputError, quote } from "../../core/errors.js";
import { parseJson } from "../../core/json.js";
import type { Variant } from "../../core/types.js";
import type { Line } from "../../platform/text-files.js";
import { namesStandardChess } from "../pgn/game-builder.js";
import { fenOfLine } from "./epd.js";
import { gameOfRow } from "./game-of-row.js";
import { cellOf, type Row } from "./table.js";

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

function fenOfRow(row: Row, variant: Variant): string {
  if (row.column.holds === "moves") return gameOfRow(row).game.end;
  const named = cellOf(row, "variant") ?? "";
  if (namesStandardChess(named) || (variant === "dice" && /^dice[ _-]?(chess)?$/i.test(named)))
    return fenOfLine(row.text);
  throw new InputError(`The position is of the variant ${quote(named)}`);
}

/** The position in a line of JSON Lines, with all that the line holds. */
export function readJsonLine(text: string): { fen: string } & Record<string, unknown> {
  const json = Object(parseJson(text, "line")) as Record<string, unknown>;
  const fen = Object.entries(json).find(([key]) => /^d?fen$/i.test(key))?.[1];
  if (typeof fen !== "string") throw new InputError("The line has no key fen with a position");
  return { ...json, fen };
}

/** `read` checks the FEN. Only if that fails is the line taken for anything else. */
export function positionOfLine<T>(line: Line | Row, variant: Variant, read: (fen: string) => T): T {
  try {
    return read("column" in line ? fenOfRow(line, variant) : fenOfLine(line.text));
  } catch (error) {
    const stray = error instanceof InputError ? describeStray(line) : undefined;
    throw stray === undefined ? error : new InputError(stray);
  }
}
