import { readSync, writevSync } from "node:fs";
import type { PackedError } from "../../platform/thread-errors.js";

// A request is one line of JSON. So is a reply, `[size, result]` or an error, and after it come `size` bytes of arrays.
// Reading and writing block, which takes far less time for a round trip than the event loop does.

const LINE_FEED = 10;

export function* readRequests(): Generator<string> {
  const chunk = Buffer.alloc(1 << 16);
  let begun: Buffer[] = [];
  for (let length; (length = readSync(0, chunk, 0, chunk.length, null)) > 0;) {
    let start = 0;
    for (let end; start < length && (end = chunk.indexOf(LINE_FEED, start)) >= 0 && end < length; start = end + 1) {
      const whole = begun.length > 0 && Buffer.concat([...begun, chunk.subarray(start, end)]);
      begun = [];
      yield whole ? whole.toString() : chunk.toString("utf8", start, end);
    }
    if (start < length) begun.push(Buffer.from(chunk.subarray(start, length)));
  }
}

let arrays: NodeJS.ArrayBufferView[] = [];

/** Adds arrays to the next reply. They are not copied, so they must stay as they are until it is sent. */
export function attach(...more: NodeJS.ArrayBufferView[]): void {
  arrays.push(...more);
}

export function sendResult(result: unknown): void {
  const size = arrays.reduce((sum, { byteLength }) => sum + byteLength, 0);
  writevSync(1, [Buffer.from(`${JSON.stringify([size, result])}\n`), ...arrays]);
  arrays = [];
}

export function sendError({ name, message }: PackedError): void {
  writevSync(1, [Buffer.from(`${JSON.stringify({ name, message })}\n`)]);
  arrays = [];
}
