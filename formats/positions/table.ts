import type { Line } from "../../platform/text-files.js";
import { isCommentLine } from "../lines.js";

// The rows of CSV and TSV. CSV libraries take a quote that is never closed to run on through the rows after it, and those must not be lost.

/** A quoted cell may have line breaks, but not more than this. */
const MAX_LINES_IN_ROW = 500;

/** The cells of a row; `undefined` if a quoted one is still open, unless quotes are to be taken `literally` then. */
export function splitRow(text: string, separator: string, literally: boolean): string[] | undefined {
  const cells: string[] = [];
  for (let start = 0, end; start <= text.length; start = end + 1) {
    let close = -1;
    if (text[start] === '"') {
      close = text.indexOf('"', start + 1);
      while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
    }
    const isQuoted = close >= 0 && (text[close + 1] ?? separator) === separator;
    if (text[start] === '"' && !isQuoted && !literally) return undefined;
    end = isQuoted ? close + 1 : text.indexOf(separator, start);
    if (end < 0) end = text.length;
    cells.push((isQuoted ? text.slice(start + 1, close).replaceAll('""', '"') : text.slice(start, end)).trim());
  }
  return cells;
}

/** The row that begins at one of the lines, and the index of the line on which it ends. */
export function rowAt(lines: readonly Line[], first: number, separator: string): { cells: string[]; last: number } {
  let { text } = lines[first];
  for (
    let last = first;
    last < Math.min(lines.length, first + MAX_LINES_IN_ROW);
    text += `\n${lines.at(++last)?.text ?? ""}`
  ) {
    const cells = (last === first || lines[last].text.includes('"')) && splitRow(text, separator, false);
    if (cells) return { cells, last };
  }
  return { cells: splitRow(lines[first].text, separator, true) ?? [], last: first };
}

/** The column of a table that is read. */
export interface Column {
  separator: string;
  /** The number of the line of headings, or 0 if there is none. */
  headingLine: number;
  headings: string[];
  index: number;
  name: string;
  holds: "fens" | "moves";
}

/** Its `text` is the cell in the column that is read. */
export interface Row extends Line {
  cells: string[];
  column: Column;
}

/** The row's cell under a heading, which is given in lower case. An empty cell counts as none. */
export function cellOf({ cells, column }: Row, heading: string): string | undefined {
  return cells[column.headings.findIndex((other) => other.toLowerCase() === heading)] || undefined;
}

export async function* readRows(
  chunks: AsyncIterable<Line[]> | Iterable<Line[]>,
  column: Column,
): AsyncGenerator<Row[]> {
  let waiting: Line[] = [];
  const takeRows = (linesToKeep: number): Row[] => {
    const found: Row[] = [];
    let first = 0;
    for (; first < waiting.length - linesToKeep; first++) {
      const { number, text } = waiting[first];
      if (number <= column.headingLine || isCommentLine(text)) continue;
      const { cells, last } = rowAt(waiting, first, column.separator);
      first = last;
      if (cells.some(Boolean)) found.push({ number, text: cells.at(column.index) ?? "", cells, column });
    }
    waiting = waiting.slice(first);
    return found;
  };
  for await (const lines of chunks) {
    waiting = waiting.concat(lines);
    yield takeRows(MAX_LINES_IN_ROW);
  }
  yield takeRows(0);
}
