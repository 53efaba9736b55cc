// A match's record file, which may hold the first of its games already.
import { existsSync } from "node:fs";
import { InputError, messageOf } from "../core/errors.js";
import { OutputFile } from "../platform/output-file.js";
import { readLines } from "../platform/text-files.js";
import { formatRecordLine, readRecordLine } from "./record-line.js";
import type { GameRecord } from "./record.js";

const LINE_START = '{"format":"dicechess-env/game",';

/** A crash of the machine may leave zeros in place of the end. */
function isCutShort(line: string): boolean {
  const text = line.replaceAll("\0", "");
  try {
    JSON.parse(text);
    return text !== line;
  } catch {
    return LINE_START.startsWith(text.slice(0, LINE_START.length));
  }
}

/** All lines must be records, but for a last one that was cut short. */
async function* storedIn(path: string): AsyncGenerator<{ line: number; record: GameRecord }> {
  let fault: InputError | undefined;
  for await (const { number, text } of existsSync(path) ? readLines(path) : []) {
    if (fault) throw fault;
    let record: GameRecord;
    try {
      ({ record } = readRecordLine(text));
    } catch (error) {
      fault = new InputError(`Cannot carry on ${path}, line ${number}: ${messageOf(error)}`);
      if (isCutShort(text)) continue;
      throw fault;
    }
    yield { line: number, record };
  }
}

export class RecordLog {
  private readonly file: OutputFile;
  private stored: ReturnType<typeof storedIn> | undefined;

  /** Unless it `resumes`, a file that holds anything is refused. */
  constructor(
    private readonly path: string,
    resumes: boolean,
  ) {
    this.file = new OutputFile(path, resumes ? "rewrites" : undefined);
    try {
      this.file.append("");
    } catch (error) {
      this.file.close();
      throw error;
    }
    if (resumes) this.stored = storedIn(path);
  }

  /** The games that a file has, without taking the file. */
  static async *peek(path: string): AsyncGenerator<GameRecord> {
    for await (const { record } of storedIn(path)) yield record;
  }

  /**
   * The next game that the file has, which is refused if `differs` gives a reason. Each is copied, in whatever encoding
   * it was saved, and only after the last does the copy take the file's place.
   */
  async nextStored(differs: (record: GameRecord) => string | undefined): Promise<GameRecord | undefined> {
    const next = await this.stored?.next();
    if (!next) return undefined;
    if (next.done) {
      this.stored = undefined;
      this.file.replace();
      return undefined;
    }
    const { line, record } = next.value;
    const difference = differs(record);
    if (difference)
      throw new InputError(
        `${this.path} is the record of another match: at line ${line}, ${difference}. Play with what it was made with, or record to a new file`,
      );
    this.write(record);
    return record;
  }

  write(record: GameRecord): void {
    this.file.append(formatRecordLine(record));
  }

  async close(): Promise<void> {
    this.file.close();
    await this.stored?.return(undefined);
  }
}
