import type * as v from "valibot";
import { InputError, messageOf, within } from "../core/errors.js";
import { type JsonFormat, parseVersioned } from "../core/versioned-json.js";
import { type ByteStream, openBytes, STANDARD_INPUT } from "./byte-stream.js";
import { detectEncoding } from "./text-encoding.js";
import { Utf8OrWindows1252 } from "./windows-1252.js";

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
  EDQUOT: "the disk quota is used up",
  EFBIG: "it would be larger than the system allows (see ulimit -f)",
};

export function errorCode(error: unknown): string {
  return error instanceof Error && "code" in error ? String(error.code) : "";
}

export function fileError(verb: string, path: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  return new InputError(`Cannot ${verb} ${path}: ${FILE_PROBLEMS[errorCode(error)] ?? messageOf(error)}`);
}

/** What becomes of bytes that are neither UTF-8 nor UTF-16. */
export type OtherBytes = "refuse" | "replace" | "windows-1252";

export interface TextStream {
  /** For messages. */
  name: string;
  /** The text's beginning, by which to tell its kind. */
  head: string;
  /** Reads the whole text. Call this once, or else `close`. */
  read(otherBytes: OtherBytes): AsyncGenerator<string>;
  close(): void;
}

function readError(name: string, error: unknown): InputError {
  const code = errorCode(error);
  if (code.startsWith("Z_"))
    return new InputError(`Cannot read ${name}: its gzip data is ${code === "Z_BUF_ERROR" ? "cut short" : "damaged"}`);
  const isLegacy = code === "ERR_ENCODING_INVALID_ENCODED_DATA";
  return fileError("read", name, isLegacy ? new Error("it is not UTF-8 or UTF-16 text; save it as UTF-8") : error);
}

/** A file, gzipped or not, or standard input for `-`. */
export async function openText(path: string): Promise<TextStream> {
  const name = path === STANDARD_INPUT ? "standard input" : path;
  let bytes: ByteStream | undefined;
  try {
    const { head, chunks } = (bytes = await openBytes(path));
    const encoding = detectEncoding(head);
    const read = async function* (otherBytes: OtherBytes): AsyncGenerator<string> {
      const mayBeLegacy = otherBytes === "windows-1252" && encoding === "utf-8";
      const decoder: { decode(bytes?: Buffer, options?: { stream: true }): string } = mayBeLegacy
        ? new Utf8OrWindows1252()
        : new TextDecoder(encoding, { fatal: otherBytes === "refuse" });
      try {
        for await (const chunk of chunks) yield decoder.decode(chunk, { stream: true });
        yield decoder.decode();
      } catch (error) {
        throw readError(name, error);
      }
    };
    return { name, head: new TextDecoder(encoding).decode(head), read, close: bytes.close };
  } catch (error) {
    bytes?.close();
    throw readError(name, error);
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
  for await (const chunk of (await openText(path)).read(lenient ? "replace" : "refuse"))
    checkLength((text += chunk), path, "it", limit);
  return text;
}

export interface Line {
  number: number;
  text: string;
}

/** The lines that are not blank, with their numbers, a chunk's worth at a time. Any kind of line ending will do. */
export async function* linesOf(stream: TextStream, otherBytes: OtherBytes): AsyncGenerator<Line[]> {
  let number = 1;
  let line = "";
  let afterReturn = false;
  for await (const chunk of stream.read(otherBytes)) {
    const [head, ...rest] = (afterReturn && chunk.startsWith("\n") ? chunk.slice(1) : chunk).split(/\r\n?|\n/);
    if (chunk !== "") afterReturn = chunk.endsWith("\r");
    checkLength((line += head), stream.name, `line ${number}`);
    const lines: Line[] = [];
    for (const next of rest) {
      if (line.trim()) lines.push({ number, text: line });
      number++;
      line = next;
    }
    yield lines;
  }
  if (line.trim()) yield [{ number, text: line }];
}

/** Streams a file's lines that are not blank, trimmed. */
export async function* readLines(path: string): AsyncGenerator<Line> {
  for await (const lines of linesOf(await openText(path), "replace"))
    for (const { number, text } of lines) yield { number, text: text.trim() };
}

export async function readVersionedFile<Schema extends v.GenericSchema>(
  path: string,
  format: JsonFormat<Schema>,
): Promise<v.InferOutput<Schema>> {
  const text = await readTextFile(path);
  return within(path, () => parseVersioned(text, format));
}
