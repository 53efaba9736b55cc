// A file's kind is told from its beginning, and never from its name. Any good line there will do, since the first may be bad.
import { InputError } from "../core/errors.js";
import { readMovePattern } from "../encoders/san.js";
import { findFenColumn } from "./positions/table.js";

export type DataKind = "records" | "pgn" | "table" | "fens" | "empty";

const LINES_LOOKED_AT = 500;

export function isCommentLine(line: string): boolean {
  return /^\s*(#|\/\/)/.test(line);
}

function isFenLike(line: string): boolean {
  return /^["'`“‘]?\w{0,12}(\/\w{0,12}){3}/.test(line) && !/^[\w/]*[,;]/.test(line);
}

function beginsWithMoves(text: string): boolean {
  const [word = ""] = /[^\s{}()]+/.exec(text.replace(/\{[^{}]*\}|^[%;].*/gm, " ").replace(/^\s*\d+[\s.…]+/, "")) ?? [];
  return readMovePattern(word) !== undefined;
}

function describeOther(head: string, lines: string[]): string {
  if (head.startsWith("%PDF")) return "a PDF";
  if (/[^\P{Cc}\s]/u.test(head.slice(0, 1000))) return "binary";
  if (lines[0].startsWith("<")) return "HTML or XML";
  if (/^(\{\s*("|$)|\[\s*([[{"\d]|$))/.test(lines[0])) return "JSON, but not game records";
  return lines.slice(0, 3).every((line) => /\S[,;\t]\S/.test(line))
    ? "a table with no column headed FEN"
    : "text with no position or game in it";
}

const DESCRIPTIONS = {
  records: "game records",
  pgn: "PGN",
  table: "a table of positions",
  fens: "a list of positions",
};

/** The file's kind if it is among those `wanted`, or else what it seems to be. */
export function detectKind(head: string, wanted: DataKind[]): DataKind | { seems: string } {
  const all = head.split(/[\r\n]+/).map((line) => line.trim());
  const lines = all.filter((line) => line !== "" && !isCommentLine(line)).slice(0, LINES_LOOKED_AT);
  const hasHeadings = (line: string): boolean => findFenColumn(line) !== undefined;
  const [firstFen, header] = [isFenLike, hasHeadings].map((test) => lines.findIndex(test));
  let kind: keyof typeof DESCRIPTIONS | undefined;
  if (lines.some((line) => /^\{.*"(dicechess-env\/game|steps":\s*\[.*"result)"/.test(line))) kind = "records";
  else if (lines.some((line) => /^\[\s*\w+\s*"/.test(line))) kind = "pgn";
  // All lines count here, since a first column may be headed "#".
  else if (firstFen < 0 ? all.some(hasHeadings) : header >= 0 && header < firstFen) kind = "table";
  else if (firstFen >= 0) kind = "fens";
  else if (lines.length === 0) return "empty";
  else if (/^\{\s*[^\s"}]/.test(lines[0]) && !/^\{\s*['\w]+\s*:/.test(lines[0])) kind = "pgn";
  else if (beginsWithMoves(lines.join("\n")) || lines.some((line) => /^1\s*\./.test(line) && beginsWithMoves(line)))
    kind = "pgn";
  if (kind && wanted.includes(kind)) return kind;
  return { seems: kind ? DESCRIPTIONS[kind] : describeOther(head, lines) };
}

export interface BadLine {
  line: number;
  error: string;
}

/** Gives a fault of the input as a bad line, so that reading can go on. */
export function atLine<T>(line: number, read: () => T): (T & { line: number }) | BadLine {
  try {
    return { line, ...read() };
  } catch (error) {
    if (error instanceof InputError) return { line, error: error.message };
    throw error;
  }
}
