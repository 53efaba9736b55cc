import { InputError } from "../core/errors.js";
import { parseJson } from "../core/json.js";
import { check, pathSchema } from "../core/schema.js";
import { OutputFile } from "../platform/output-file.js";
import { readLines } from "../platform/text-files.js";
import { checkRecordForm, type GameRecord, replayRecord } from "./record.js";

/** What bytes of another encoding turn into. The writer escapes the real character. */
const UNDECODABLE = "\ufffd";

export type RecordLine =
  { line: number; record: GameRecord; error?: undefined } | { line: number; record?: undefined; error: string };

/** Streams a record file, replaying each game to check it. A bad line gives its `error`, and reading goes on. */
export async function* readRecords(path: string): AsyncGenerator<RecordLine> {
  for await (const { number, text } of readLines(check(pathSchema, path, "path"))) {
    let entry: RecordLine;
    try {
      if (text.includes(UNDECODABLE))
        throw new InputError("Bad record: it is not UTF-8 or UTF-16 text; save it as one of them");
      const record = parseJson(text, "record") as GameRecord;
      replayRecord(record);
      entry = { line: number, record };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      entry = { line: number, error: error.message };
    }
    yield entry;
  }
}

/** Writes each record at once as a whole line, so that an interruption keeps all that were finished. */
export class RecordWriter {
  private readonly file: OutputFile;

  /** Refuses a file that already holds something, or that another writer has opened. */
  constructor(path: string) {
    this.file = new OutputFile(check(pathSchema, path, "path"));
    try {
      this.file.append("");
    } catch (error) {
      this.close();
      throw error;
    }
  }

  write(record: GameRecord): void {
    checkRecordForm(record);
    this.file.append(`${JSON.stringify(record).replaceAll(UNDECODABLE, "\\ufffd")}\n`);
  }

  close(): void {
    this.file.close();
  }
}
