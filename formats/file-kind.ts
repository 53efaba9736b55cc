// A file's kind is told from its beginning, and never from its name. Any good line there will do, since the first may be bad.
import { isCommentLine } from "./lines.js";
import { patternOf } from "./pgn/game-builder.js";
import { findColumns, isFenLike } from "./positions/columns.js";

export type DataKind = "records" | "pgn" | "table" | "games table" | "fens" | "json" | "empty";

const LINES_LOOKED_AT = 500;

function isRecordLike(line: string): boolean {
  const hasSteps = /"steps":\s*\[/.test(line) && line.includes('"result"');
  return line.startsWith("{") && (hasSteps || line.includes('"dicechess-env/game"'));
}

function beginsWithMoves(text: string): boolean {
  const [word = ""] = /[^\s{}()]+/.exec(text.replace(/\{[^{}]*\}|^[%;].*/gm, " ").replace(/^\s*\d+[\s.…]+/, "")) ?? [];
  return patternOf(word) !== undefined;
}

function describeOther(head: string, lines: string[]): string {
  if (head.startsWith("%PDF")) return "a PDF";
  if (/[^\P{Cc}\s]/u.test(head.slice(0, 1000))) return "binary";
  if (lines[0].startsWith("<")) return "HTML or XML";
  if (/^(\{\s*("|$)|\[\s*([[{"\d]|$))/.test(lines[0]))
    return "JSON, but neither game records nor lines with the key fen";
  return lines.slice(0, 3).every((line) => /\S[,;\t]\S/.test(line))
    ? "a table with no column of positions or moves"
    : "text with no position or game in it";
}

const DESCRIPTIONS = {
  records: "game records",
  pgn: "PGN",
  table: "a table of positions",
  "games table": "a table of games",
  json: "JSON Lines of positions",
  fens: "a list of positions",
};

/** The file's kind if it is among those `wanted`, or else what it seems to be. */
export function detectKind(head: string, wanted: DataKind[]): DataKind | { seems: string } {
  const all = head.split(/[\r\n]+/).map((line) => line.trim());
  const lines = all.filter((line) => line !== "" && !isCommentLine(line)).slice(0, LINES_LOOKED_AT);
  let kind: keyof typeof DESCRIPTIONS | undefined;
  if (lines.some((line) => isRecordLike(line))) kind = "records";
  else if (lines.some((line) => line.startsWith("{") && /"d?fen"\s*:/i.test(line))) kind = "json";
  else if (!wanted.includes("table") && findColumns(head, ["moves"]).length > 0) kind = "games table";
  else if (findColumns(head).length > 0) kind = "table";
  else if (lines.some((line) => /^\[\s*\w+\s*"/.test(line))) kind = "pgn";
  else if (lines.some(isFenLike)) kind = "fens";
  else if (lines.length === 0) return "empty";
  else if (/^\{\s*[^\s"}]/.test(lines[0]) && !/^\{\s*['\w]+\s*:/.test(lines[0])) kind = "pgn";
  else if (beginsWithMoves(lines.join("\n")) || lines.some((line) => /^1\s*\./.test(line) && beginsWithMoves(line)))
    kind = "pgn";
  if (kind && wanted.includes(kind)) return kind;
  return { seems: kind ? DESCRIPTIONS[kind] : describeOther(head, lines) };
}
