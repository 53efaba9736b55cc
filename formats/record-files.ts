import { check, pathSchema } from "../core/schema.js";
import { linesOf, openText } from "../platform/text-files.js";
import { detectKind } from "./file-kind.js";
import { atLine } from "./lines.js";
import { readRecordLine } from "./record-line.js";
import { RecordLog } from "./record-log.js";
import { checkRecordForm, type GameRecord } from "./record.js";

export type RecordLine =
  { line: number; record: GameRecord; error?: undefined } | { line: number; record?: undefined; error: string };

/** Streams a record file, replaying each game to check it. A bad line gives its `error`, and reading goes on. */
export async function* readRecords(path: string): AsyncGenerator<RecordLine> {
  const stream = await openText(check(pathSchema, path, "path"));
  const kind = detectKind(stream.head, ["records"]);
  if (typeof kind === "object" && !/^[\t \ufeff]*\{"/m.test(stream.head)) {
    stream.close();
    yield { line: 1, error: `The file should hold game records, and seems to be ${kind.seems}` };
    return;
  }
  for await (const lines of linesOf(stream, "replace"))
    for (const { number, text } of lines) yield atLine(number, () => ({ record: readRecordLine(text).record }));
}

/** Writes each record at once as a whole line, so that an interruption keeps all that were finished. */
export class RecordWriter {
  private readonly log: RecordLog;

  /** Refuses a file that already holds something, or that another writer has opened. */
  constructor(path: string) {
    this.log = new RecordLog(check(pathSchema, path, "path"), false);
  }

  write(record: GameRecord): void {
    checkRecordForm(record);
    this.log.write(record);
  }

  close(): void {
    void this.log.close();
  }
}
