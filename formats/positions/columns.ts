import type { Line } from "../../platform/text-files.js";
import { isCommentLine } from "../lines.js";
import { PgnScanner } from "../pgn/scanner.js";
import { type Column, rowAt, splitRow } from "./table.js";

// Which column of a table holds its positions or games: told by the headings, or else by the cells.

const SEPARATORS = [",", ";", "\t"];
/** In the order in which they count. */
const HEADINGS = { fen: "fens", dfen: "fens", epd: "fens", pgn: "moves", uci: "moves", moves: "moves" } as const;
/** The headings of a table of moves are among its first so many lines. */
const TITLE_LINES = 10;
const ROWS_LOOKED_AT = 20;
/** Above a single column, any other word is more likely a bad first line, which must be named. */
const LONE_HEADING =
  /^([a-z]{1,20}[ _-])?(position|opening|board|start|line|game|move|fen|pgn|san|transcript)s?([ _-][a-z]{1,20})?$/i;

export function isFenLike(line: string): boolean {
  return /^["'`“‘]?\w{0,12}(\/\w{0,12}){3}/.test(line) && !/^[\w/]*[,;]/.test(line);
}

function headingsIn(text: string, separator: string): string[] {
  return splitRow(text, separator, true)?.map((cell) => cell.replaceAll('"', "")) ?? [];
}

function byHeading({ number, text }: Line, wanted: readonly Column["holds"][]): Column | undefined {
  if (!/fen|epd|pgn|uci|moves/i.test(text)) return undefined;
  for (const [heading, holds] of Object.entries(HEADINGS)) {
    for (const separator of wanted.includes(holds) ? SEPARATORS : []) {
      const headings = headingsIn(text, separator);
      const index = headings.findIndex((cell) => cell.toLowerCase() === heading);
      if (index >= 0) return { separator, headingLine: number, headings, index, name: headings[index], holds };
    }
  }
  return undefined;
}

function contentOf(cell: string): Column["holds"] | undefined {
  if (/^\w{1,8}(\/\w{1,8}){7} [wb] /.test(cell)) return "fens";
  const games = new PgnScanner().scanWhole(cell);
  return games.length === 1 && "actions" in games[0] && games[0].actions.length > 0 ? "moves" : undefined;
}

/** The columns in which most of the first rows have a position, or a game. */
function byCells(lines: readonly Line[], separator: string): Column[] {
  const rows: { line: Line; contents: (Column["holds"] | undefined)[] }[] = [];
  for (let at = 0; at < lines.length && rows.length < TITLE_LINES + ROWS_LOOKED_AT; at++) {
    const { cells, last } = rowAt(lines, at, separator);
    if (!isCommentLine(lines[at].text)) rows.push({ line: lines[at], contents: cells.map(contentOf) });
    at = last;
  }
  const first = rows.findIndex(({ contents }) => contents.some(Boolean));
  if (first < 0 || first > TITLE_LINES) return [];
  const body = rows.slice(first);
  const width = body[0].contents.length;
  const above = first > 0 && rows[first - 1].contents.length === width ? rows[first - 1].line : undefined;
  const headings = above ? headingsIn(above.text, separator) : [];
  const hasHeadings = width === 1 ? LONE_HEADING.test(headings[0] ?? "") : above && !/\d[./]|\/\d|^\[/.test(above.text);
  // With no headings, lines that begin with a position or with moves are a list or PGN, whatever follows.
  if (!hasHeadings && body[0].contents[0]) return [];
  return body[0].contents.flatMap((_, index) =>
    (["fens", "moves"] as const)
      .filter((holds) => 2 * body.filter(({ contents }) => contents[index] === holds).length > body.length)
      .map((holds) => ({
        separator,
        headingLine: hasHeadings ? (above?.number ?? 0) : 0,
        headings: hasHeadings ? headings : [],
        index,
        name: (hasHeadings && headings[index]) || `number ${index + 1}`,
        holds,
      })),
  );
}

/**
 * For a file that begins with `head`: the column that holds what is `wanted`. There is none if the file is no such table, and
 * there are several if no heading tells which is meant.
 */
export function findColumns(head: string, wanted: readonly Column["holds"][] = ["fens", "moves"]): Column[] {
  const lines = head.split(/\r\n?|\n/).flatMap((text, nth) => (text.trim() ? { number: nth + 1, text } : []));
  const firstFen = lines.findIndex(({ text }) => isFenLike(text.trim()));
  const hasTags = lines.some(({ text }) => /^\[\s*\w+\s*"[^"]/.test(text));
  for (const [nth, line] of lines.slice(0, firstFen < 0 ? undefined : firstFen).entries()) {
    const isNearTop = nth < TITLE_LINES;
    if (hasTags && (!isNearTop || firstFen >= 0)) break;
    const column = byHeading(line, wanted);
    if (column && (isNearTop || column.holds === "fens")) return [column];
  }
  if (hasTags) return [];
  // The separator that gives the most columns is the table's.
  const found = SEPARATORS.map((separator) => byCells(lines, separator).filter(({ holds }) => wanted.includes(holds)));
  return (
    found
      .filter(({ length }) => length > 0)
      .sort(([a], [b]) => b.headings.length - a.headings.length)
      .at(0) ?? []
  );
}
