// Ends the process once Python is gone. The main thread sees that by itself, unless it is in the middle of a long search.
import { setTimeout } from "node:timers/promises";
import { workerData } from "node:worker_threads";

const POLL_MILLISECONDS = 250;
const firstParent = process.ppid;

/** An orphan gets a new parent, except on Windows. There, and behind a version manager's shim, Python's own id tells. */
function isOrphan(): boolean {
  try {
    process.kill(workerData as number, 0);
    return process.ppid !== firstParent;
  } catch {
    return true;
  }
}

while (!isOrphan()) await setTimeout(POLL_MILLISECONDS);
// A main thread that is free uses this time to close the programs that it has started.
await setTimeout(POLL_MILLISECONDS);
process.kill(process.pid, "SIGKILL");
