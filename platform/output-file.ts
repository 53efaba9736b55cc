// The one way to open a file that a user has named for output.
import gracefulFs from "graceful-fs";
import { randomUUID } from "node:crypto";
import {
  appendFileSync,
  closeSync,
  existsSync,
  ftruncateSync,
  lstatSync,
  openSync,
  readlinkSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from "node:fs";
import { appendFile, open } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { promisify } from "node:util";
import { InputError } from "../core/errors.js";
import { takeLock } from "./lock.js";
import { onExit } from "./on-exit.js";
import { fileError } from "./text-files.js";

/** What is being written, and how to know an earlier file of that kind by its beginning. */
export interface FileKind {
  name: string;
  begins: RegExp;
}

/** Tries again where Windows refuses for a moment, as it does while a virus scanner reads new files. */
export const rename = promisify(gracefulFs.rename);

const HEAD_BYTES = 4096;

/** A pipe, a device, or a name for an open stream, which a new file must not take the place of. */
function isSpecial(path: string): boolean {
  const found = statSync(path, { throwIfNoEntry: false });
  if (found?.isDirectory()) throw new InputError(`Cannot write ${path}: it is a folder`);
  return found !== undefined && (!found.isFile() || /^\/(dev\/(std|fd\/)|proc\/)/.test(resolve(path)));
}

export function isSameFile(...paths: [string, string]): boolean {
  const [one, other] = paths.map((path) => (existsSync(path) ? statSync(path, { bigint: true }) : undefined));
  return one !== undefined && one.isFile() && one.ino === other?.ino && one.dev === other.dev;
}

/** Where a link leads, even if nothing is there yet. */
function followLinks(path: string): string {
  const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? followLinks(resolve(realpathSync(dirname(path)), readlinkSync(path))) : path;
}

function readHead(path: string): string {
  const head = Buffer.alloc(HEAD_BYTES);
  const file = openSync(path, "r");
  const length = readSync(file, head);
  closeSync(file);
  // Without its zeros and its byte-order mark, UTF-16 reads as ASCII.
  return head
    .toString("latin1", 0, length)
    .replaceAll("\0", "")
    .replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*/, "");
}

/** Not by write-file-atomic, which takes a write that a full disk has cut short for a whole one. */
async function replaceFile(path: string, content: string | Uint8Array): Promise<void> {
  const draft = `${path}.${randomUUID().slice(0, 8)}`;
  const old = statSync(path, { throwIfNoEntry: false });
  const file = await open(draft, "wx", old?.mode);
  const removeDraft = (): void => rmSync(draft, { force: true });
  const stopWatching = onExit(removeDraft);
  try {
    await file.writeFile(content);
    // Not every user may give a file away, nor does every disk keep modes.
    if (old) await Promise.allSettled([file.chown(old.uid, old.gid), file.chmod(old.mode)]);
    await file.sync();
    await file.close();
    await rename(draft, path);
  } finally {
    await file.close();
    stopWatching();
    removeDraft();
  }
}

/** Writes the whole file or leaves the old one. A special file is written in place. */
export async function writeWholeFile(path: string, content: string | Uint8Array): Promise<void> {
  try {
    await (isSpecial(path) ? appendFile(path, content) : replaceFile(followLinks(path), content));
  } catch (error) {
    throw fileError("write", path, error);
  }
}

export class OutputFile {
  private release: (() => void) | undefined;
  private descriptor: number | undefined;
  private bytes = 0;
  /** Where `append` writes until `replace`. */
  private draft: string | undefined;
  private stopWatching: (() => void) | undefined;

  /**
   * Takes the file for this writer alone. One that holds anything is refused, unless it is of the kind `replaces`, or
   * the writer `"rewrites"` it: then it stays as it is until `replace`.
   */
  constructor(
    readonly path: string,
    private readonly replaces?: FileKind | "rewrites",
  ) {
    try {
      if (isSpecial(path) && replaces === "rewrites")
        throw new InputError(`Cannot carry on ${path}: it is not a plain file`);
      if (isSpecial(path)) return;
      this.release = takeLock(`${followLinks(path)}.lock`, `writing ${path}`);
      if (replaces === "rewrites") {
        this.drafting();
        return;
      }
      if (!statSync(path, { throwIfNoEntry: false })?.size || replaces?.begins.test(readHead(path))) return;
      const problem = replaces ? `is not ${replaces.name}, and would be lost` : "already exists";
      throw new InputError(`${path} ${problem}; choose another file or delete it first`);
    } catch (error) {
      this.close();
      throw fileError("write", path, error);
    }
  }

  /** From now on `append` writes to a draft, and the file stays as it is until `replace`. A special file is written in place. */
  drafting(): this {
    if (!this.release) return this;
    const draft = `${followLinks(this.path)}.draft`;
    try {
      this.descriptor = openSync(draft, "w");
    } catch (error) {
      this.close();
      throw fileError("write", this.path, error);
    }
    this.draft = draft;
    this.stopWatching = onExit(() => this.close());
    return this;
  }

  replaceWith(content: string): Promise<void> {
    return writeWholeFile(this.path, content);
  }

  /** Puts what has been appended in the file's place. More may follow. */
  replace(): void {
    if (this.draft !== undefined) renameSync(this.draft, followLinks(this.path));
    this.draft = undefined;
  }

  /** Adds all of the text at once, or none of it. */
  append(text: string): void {
    try {
      appendFileSync((this.descriptor ??= openSync(this.path, "a")), text);
    } catch (error) {
      if (this.descriptor !== undefined && this.release) ftruncateSync(this.descriptor, this.bytes);
      throw fileError("write", this.path, error);
    }
    this.bytes += Buffer.byteLength(text);
    // From now on its content keeps other writers away, and an interrupt leaves no lock behind.
    if (this.bytes > 0 && !this.stopWatching) this.release?.();
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    if (this.draft !== undefined) rmSync(this.draft, { force: true });
    this.descriptor = this.draft = undefined;
    this.stopWatching?.();
    this.release?.();
  }
}
