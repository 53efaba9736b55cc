import { createReadStream } from "node:fs";
import writeFileAtomic from "write-file-atomic";
import { InputError, messageOf } from "../core/errors.js";

/** For a file that is read whole, and for one line of a file that is streamed. */
const MAX_CHARACTERS = 64_000_000;

const FILE_PROBLEMS: Partial<Record<string, string>> = {
  ENOENT: "no such file or folder",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of the path is not a folder",
  EACCES: "permission denied",
  EEXIST: "it already exists",
  ENOSPC: "the disk is full",
};

export function errorCode(error: unknown): string {
  return error instanceof Error && "code" in error ? String(error.code) : "";
}

export function fileError(verb: string, path: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  return new InputError(`Cannot ${verb} ${path}: ${FILE_PROBLEMS[errorCode(error)] ?? messageOf(error)}`);
}

/** Our formats begin in ASCII, so without a byte-order mark the place of the zero byte tells UTF-16 apart. */
function detectEncoding([first, second, third, fourth]: Buffer): string {
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0))
    throw new Error("it is UTF-32 or binary; save it as UTF-8");
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  return (first === 0xfe && second === 0xff) || first === 0 ? "utf-16be" : "utf-8";
}

async function* readChunks(path: string): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  try {
    for await (const bytes of createReadStream(path) as AsyncIterable<Buffer>) {
      decoder ??= new TextDecoder(detectEncoding(bytes));
      yield decoder.decode(bytes, { stream: true });
    }
  } catch (error) {
    throw fileError("read", path, error);
  }
  if (decoder) yield decoder.decode();
}

function checkLength(text: string, path: string, what: string): void {
  if (text.length > MAX_CHARACTERS)
    throw new InputError(`Cannot read ${path}: ${what} is over 64 million characters long`);
}

/** Reads UTF-8 or UTF-16, with or without a byte-order mark. */
export async function readTextFile(path: string): Promise<string> {
  let text = "";
  for await (const chunk of readChunks(path)) checkLength((text += chunk), path, "it");
  return text;
}

/** Streams the lines that are not blank, trimmed, with their numbers. Any kind of line ending will do. */
export async function* readLines(path: string): AsyncGenerator<{ number: number; text: string }> {
  let number = 1;
  let line = "";
  let afterReturn = false;
  for await (const chunk of readChunks(path)) {
    const [head, ...rest] = (afterReturn && chunk.startsWith("\n") ? chunk.slice(1) : chunk).split(/\r\n?|\n/);
    afterReturn = chunk.endsWith("\r");
    checkLength((line += head), path, `line ${number}`);
    for (const next of rest) {
      if (line.trim()) yield { number, text: line.trim() };
      number++;
      line = next;
    }
  }
  if (line.trim()) yield { number, text: line.trim() };
}

/** Writes the whole file or leaves the old one. */
export async function writeWholeFile(path: string, content: string | Buffer): Promise<void> {
  try {
    await writeFileAtomic(path, content);
  } catch (error) {
    throw fileError("write", path, error);
  }
}
