// The Node process behind the Python package. It answers one request at a time, until its standard input ends.
import { writeSync } from "node:fs";
import { Readable, Writable } from "node:stream";
import { Worker } from "node:worker_threads";
import { workerFile } from "../../platform/package-files.js";

// Standard output carries the replies, so whatever an agent prints goes to standard error. Node's own streams are never made,
// since they would switch the pipes to non-blocking, for Python too. That must be settled before any other module loads.
const printed = new Writable({
  write(chunk: Buffer, _, done) {
    writeSync(2, chunk);
    done();
  },
});
for (const [name, value] of Object.entries({ stdin: Readable.from([]), stdout: printed, stderr: printed }))
  Object.defineProperty(process, name, { value });

new Worker(workerFile("orphan"), { workerData: Number(process.argv[2]) }).unref();
await (await import("./serve.js")).serve();
process.exit();
