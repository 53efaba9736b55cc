// CSV and TSV. CSV libraries take a quote that is never closed to run on through the rows after it, and those must not be lost.
import type { Line } from "../../platform/text-files.js";
import { isCommentLine } from "../lines.js";

const SEPARATORS = [",", ";", "\t"];
/** A quoted cell may have line breaks, but not more than this. */
const MAX_LINES_IN_ROW = 100;

/** The cells of a row; `undefined` if a quoted one is still open, unless quotes are to be taken `literally` then. */
function splitRow(text: string, separator: string, literally: boolean): string[] | undefined {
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
    cells.push((isQuoted ? text.slice(start + 1, close) : text.slice(start, end)).trim());
  }
  return cells;
}

/** In the order in which they count. */
const HEADINGS = { fen: "fens", dfen: "fens", epd: "fens", pgn: "moves", uci: "moves", moves: "moves" } as const;

export interface Column {
  separator: string;
  index: number;
  name: string;
  holds: "fens" | "moves";
}

/** For the row of headings. */
export function findColumn(line: string): Column | undefined {
  if (!/fen|epd|pgn|uci|moves/i.test(line)) return undefined;
  const rows = SEPARATORS.map(
    (separator) => splitRow(line, separator, true)?.map((cell) => cell.replaceAll('"', "")) ?? [],
  );
  for (const [heading, holds] of Object.entries(HEADINGS)) {
    for (const [nth, cells] of rows.entries()) {
      const index = cells.findIndex((cell) => cell.toLowerCase() === heading);
      if (index >= 0) return { separator: SEPARATORS[nth], index, name: cells[index], holds };
    }
  }
  return undefined;
}

/** Its `text` is the cell that tells the position. */
export interface Row extends Line {
  cells: string[];
  column: Column;
}

export async function* readRows(chunks: AsyncIterable<Line[]>): AsyncGenerator<Row[]> {
  let heading: Column | undefined;
  let waiting: Line[] = [];
  const takeRows = (linesToKeep: number): Row[] => {
    const found: Row[] = [];
    let first = 0;
    for (; first < waiting.length - linesToKeep; first++) {
      const { number, text } = waiting[first];
      if (isCommentLine(text) && !findColumn(text)) continue;
      if (!heading) {
        heading = findColumn(text);
        continue;
      }
      let [row, cells, last] = [text, splitRow(text, heading.separator, false), first];
      while (!cells && ++last < Math.min(waiting.length, first + MAX_LINES_IN_ROW))
        cells = splitRow((row += `\n${waiting[last].text}`), heading.separator, false);
      if (cells) first = last;
      cells ??= splitRow(text, heading.separator, true) ?? [];
      if (cells.some(Boolean)) found.push({ number, text: cells.at(heading.index) ?? "", cells, column: heading });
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
