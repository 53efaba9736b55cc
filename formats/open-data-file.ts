import { InputError, quote } from "../core/errors.js";
import { check, pathSchema } from "../core/schema.js";
import { linesOf, openText, type TextStream } from "../platform/text-files.js";
import { type DataKind, detectKind } from "./file-kind.js";
import { findColumns } from "./positions/columns.js";
import { readRows, type Row } from "./positions/table.js";

export const KINDS_OF_POSITIONS: DataKind[] = ["fens", "json", "table", "pgn", "records"];

export interface DataFile {
  kind: DataKind;
  stream: TextStream;
}

/** Throws one line if the file is of none of the kinds `wanted`, which are called `what`. */
export async function openDataFile(path: string, wanted: DataKind[], what: string): Promise<DataFile> {
  const stream = await openText(check(pathSchema, path, "path"));
  const kind = detectKind(stream.head, wanted);
  if (typeof kind === "string") return { kind, stream };
  stream.close();
  throw new InputError(`${stream.name} should hold ${what}, and seems to be ${kind.seems}`);
}

/** The rows of a file of the kind `table` or `games table`. */
export function rowsOfTable(kind: DataKind, stream: TextStream): AsyncGenerator<Row[]> {
  const columns = findColumns(stream.head, kind === "table" ? undefined : ["moves"]);
  if (columns.length === 1) return readRows(linesOf(stream, "windows-1252"), columns[0]);
  stream.close();
  const names = columns.map(({ name }) => quote(name)).join(" and ");
  throw new InputError(
    `In ${stream.name}, the columns ${names} could each be meant: give the right one the heading FEN or Moves`,
  );
}
