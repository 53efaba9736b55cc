import { oneLine } from "../core/errors.js";
import { type BadLine, isCommentLine } from "../formats/lines.js";
import { KINDS_OF_POSITIONS, openDataFile } from "../formats/open-data-file.js";
import { isPlainFile } from "../platform/fingerprint.js";
import { linesOf } from "../platform/text-files.js";
import { say } from "./output.js";

// What the commands that stream a file of positions share.

const BAD_LINES_NAMED = 100;

/** Names bad lines on standard error as they come, and counts them. */
export class BadLines {
  count = 0;

  name(path: string, { line, error }: BadLine): void {
    if (++this.count <= BAD_LINES_NAMED) say(`Left out: ${path}, line ${line}: ${oneLine(error)}`);
    if (this.count === BAD_LINES_NAMED + 1) say("More lines are left out, and --json gives their number as badLines.");
  }
}

/** The total for a progress bar, where counting lines tells it. That takes a small share of the time of working on them. */
export async function countLinesForBar(paths: readonly string[]): Promise<number> {
  if (!process.stderr.isTTY || !paths.every(isPlainFile)) return Infinity;
  let count = 0;
  for (const path of paths) {
    const { kind, stream } = await openDataFile(path, KINDS_OF_POSITIONS, "positions");
    if (kind === "pgn" || kind === "records") {
      stream.close();
      return Infinity;
    }
    for await (const lines of linesOf(stream, "replace"))
      count += lines.filter(({ text }) => !isCommentLine(text)).length;
    count -= +(kind === "table");
  }
  return count || Infinity;
}
