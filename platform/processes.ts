import { readFileSync } from "node:fs";
import { errorCode } from "./text-files.js";

export function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    // A killed process stays listed until something reaps it, which in a container may be never.
    return process.platform !== "linux" || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}
