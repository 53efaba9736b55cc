import { createReadStream } from "node:fs";
import { InputError, messageOf } from "../core/errors.js";

/** For a file that is read whole, and for one line of a file that is streamed. */
const MAX_CHARACTERS = 64_000_000;

const FILE_PROBLEMS: Partial<Record<string, string>> = {
  ENOENT: "no such file or folder",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of the path is not a folder",
  EACCES: "permission denied",
  EEXIST: "it already exists",
  EROFS: "the disk is read-only",
  ELOOP: "its links go round in a circle",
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

async function* readChunks(path: string, isStrict = false): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  try {
    for await (const bytes of createReadStream(path) as AsyncIterable<Buffer>) {
      decoder ??= new TextDecoder(detectEncoding(bytes), { fatal: isStrict });
      yield decoder.decode(bytes, { stream: true });
    }
    if (decoder) yield decoder.decode();
  } catch (error) {
    const isLegacy = errorCode(error) === "ERR_ENCODING_INVALID_ENCODED_DATA";
    throw fileError("read", path, isLegacy ? new Error("it is not UTF-8 or UTF-16 text; save it as UTF-8") : error);
  }
}

function checkLength(text: string, path: string, what: string, limit = MAX_CHARACTERS): void {
  if (text.length > limit)
    throw new InputError(`Cannot read ${path}: ${what} is over ${limit / 1e6} million characters long`);
}

/**
 * Reads UTF-8 or UTF-16, with or without a byte-order mark. Bytes of another encoding are an error, unless the reader
 * is `lenient` because all that matters to it is ASCII.
 */
export async function readTextFile(path: string, { lenient = false, limit = MAX_CHARACTERS } = {}): Promise<string> {
  let text = "";
  for await (const chunk of readChunks(path, !lenient)) checkLength((text += chunk), path, "it", limit);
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
