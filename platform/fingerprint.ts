// A fingerprint is a short hash of a thing's contents. It tells whether a name still stands for the same thing.
import { createHash } from "node:crypto";
import { createReadStream, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { fileError, readTextFile } from "./text-files.js";

const DIGITS = 16;

export function fingerprintOf(...parts: (string | Uint8Array)[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(part);
  return hash.digest("hex").slice(0, DIGITS);
}

export function isPlainFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Whatever is no plain file, such as a pipe, is left out. */
export async function fingerprintOfFiles(paths: readonly string[]): Promise<string> {
  const hash = createHash("sha256");
  for (const path of paths.filter(isPlainFile)) {
    try {
      for await (const chunk of createReadStream(path)) hash.update(chunk as Buffer);
    } catch (error) {
      throw fileError("read", path, error);
    }
  }
  return hash.digest("hex").slice(0, DIGITS);
}

const RELATIVE_IMPORT = /\b(?:from|import|require)[\s(]{0,20}["'](\.\.?\/[^"'\n]{1,500})["']/g;

/** The files that an import may stand for. TypeScript's are imported as `.js`, or with no ending. */
function candidatesFor(path: string): string[] {
  return [path, path.replace(/js(x?)$/, "ts$1"), ...[".js", ".ts", "/index.js", "/index.ts"].map((end) => path + end)];
}

/** The fingerprint of a module's text, and of all that it imports by relative paths. Line endings don't matter. */
export async function fingerprintOfModule(path: string): Promise<string> {
  const files = new Set([resolve(path)]);
  const texts: string[] = [];
  for (const file of files) {
    const text = await readTextFile(file, { lenient: true });
    texts.push(text.replaceAll("\r\n", "\n"));
    for (const [, imported] of text.matchAll(RELATIVE_IMPORT)) {
      const found = candidatesFor(resolve(dirname(file), imported)).find(isPlainFile);
      if (found) files.add(found);
    }
  }
  return fingerprintOf(...texts);
}
