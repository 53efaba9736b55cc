import { isPlainFile } from "../../platform/fingerprint.js";
import { linesOf } from "../../platform/text-files.js";
import { isCommentLine } from "../lines.js";
import { KINDS_OF_POSITIONS, openDataFile, rowsOfTable } from "../open-data-file.js";

/**
 * Whether a file is sure to hold over `limit` positions, told without parsing one, which is many times as quick. A pipe
 * can be read only once, so it is not looked at. In PGN only the games with an `Event` tag count.
 */
export async function holdsMoreThan(path: string, limit: number): Promise<boolean> {
  if (!isPlainFile(path)) return false;
  const { kind, stream } = await openDataFile(path, KINDS_OF_POSITIONS, "positions or games");
  let count = 0;
  for await (const some of kind === "table" ? rowsOfTable(kind, stream) : linesOf(stream, "windows-1252")) {
    for (const { text } of some) if (kind === "pgn" ? text.startsWith("[Event ") : !isCommentLine(text)) count++;
    if (count > limit) return true;
  }
  return false;
}
