import { isAscii, isUtf8 } from "node:buffer";
import iconv from "iconv-lite";

function decodeRun(run: string): string {
  const bytes = Buffer.from(run, "latin1");
  // Some versions of Node's own decoder take Windows-1252 for Latin-1.
  return isUtf8(bytes) ? bytes.toString() : iconv.decode(bytes, "windows-1252");
}

function decode(bytes: Buffer): string {
  if (isAscii(bytes)) return bytes.toString("latin1");
  return isUtf8(bytes) ? bytes.toString() : bytes.toString("latin1").replace(/[\x80-\xff]+/g, decodeRun);
}

/** Reads UTF-8, and as Windows-1252 whatever is not. Databases that were joined from several files mix the two. */
export class Utf8OrWindows1252 {
  private held: Buffer = Buffer.alloc(0);

  /** With no bytes, it gives what it has held back. */
  decode(more?: Buffer): string {
    const bytes = this.held.length === 0 && more ? more : Buffer.concat([this.held, more ?? Buffer.alloc(0)]);
    let end = bytes.length;
    // A character may go on in the next chunk, so this one is cut before the last byte that can begin one.
    for (let back = 1; more && back <= 3 && bytes[bytes.length - back] >= 0x80 && end === bytes.length; back++)
      if (bytes[bytes.length - back] >= 0xc0) end -= back;
    this.held = bytes.subarray(end);
    return decode(bytes.subarray(0, end));
  }
}
