import { statSync } from "node:fs";
import { linesOf } from "../../platform/text-files.js";
import { isCommentLine } from "../lines.js";
import { openDataFile } from "../open-data-file.js";
import { readRows } from "./table.js";

/**
 * Whether a file is sure to hold over `limit` positions, told without parsing one, which is many times as quick. A pipe
 * can be read only once, so it is not looked at. In PGN only the games with an `Event` tag count.
 */
export async function holdsMoreThan(path: string, limit: number): Promise<boolean> {
  if (!isPlainFile(path)) return false;
  const { kind, stream } = await openDataFile(path, ["fens", "table", "pgn", "records"], "positions or games");
  const lines = linesOf(stream, "windows-1252");
  let count = 0;
  for await (const some of kind === "table" ? readRows(lines) : lines) {
    for (const { text } of some) if (kind === "pgn" ? text.startsWith("[Event ") : !isCommentLine(text)) count++;
    if (count > limit) return true;
  }
  return false;
}

function isPlainFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    // Reading it will name the fault.
    return false;
  }
}
