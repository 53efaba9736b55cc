import { appendFileSync, closeSync, fstatSync, ftruncateSync, openSync } from "node:fs";
import { InputError } from "../core/errors.js";
import { check, parseJson, pathSchema } from "../core/schema.js";
import { fileError, readLines } from "../platform/text-files.js";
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
  private readonly file: number;
  private bytes = 0;

  /** Refuses a file that already holds something. */
  constructor(private readonly path: string) {
    check(pathSchema, path, "path");
    try {
      this.file = openSync(path, "a");
    } catch (error) {
      throw fileError("write", path, error);
    }
    if (fstatSync(this.file).size === 0) return;
    this.close();
    throw new InputError(`${path} already exists; choose another file or delete it first`);
  }

  write(record: GameRecord): void {
    checkRecordForm(record);
    const line = Buffer.from(`${JSON.stringify(record).replaceAll(UNDECODABLE, "\\ufffd")}\n`);
    try {
      appendFileSync(this.file, line);
      this.bytes += line.length;
    } catch (error) {
      if (fstatSync(this.file).isFile()) ftruncateSync(this.file, this.bytes);
      throw fileError("write", this.path, error);
    }
  }

  close(): void {
    closeSync(this.file);
  }
}
