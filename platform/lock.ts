// The one way to take a lock. It is a file that names its holder, so one left by a killed process is known to be
// stale at once. Lock libraries go by a heartbeat, which a busy thread misses and a restart must wait for.
import { readFileSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { basename, dirname, join } from "node:path";
import { InputError } from "../core/errors.js";
import { errorCode } from "./text-files.js";

/** Between making a lock and writing its holder's name, a process takes far less than this. */
const MILLISECONDS_TO_SIGN = 3000;

/** The locks of this thread, by their real paths. */
const held = new Set<string>();

/** On Linux: the state of a process and when it started, which tells it from a later one with its number. */
function describeProcess(pid: number): { state?: string; started?: string } {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, "utf8")
      .replace(/^.*\) /s, "")
      .split(" ");
    return { state: fields[0], started: fields[19] };
  } catch {
    return {};
  }
}

function isLive(path: string, signature: string): boolean {
  if (!/^(\d+ \S+( \d+)?\s*)?$/.test(signature))
    throw new InputError(`${path} is in the way of a lock, and is not one`);
  if (signature === "") return Date.now() - statSync(path).mtimeMs < MILLISECONDS_TO_SIGN;
  const [number, host, since] = signature.trim().split(" ") as (string | undefined)[];
  const pid = Number(number);
  if (host !== hostname() || !(pid > 0)) return false;
  const { state, started } = describeProcess(pid);
  // A killed process stays listed until something reaps it, which in a container may be never.
  if (state === "Z") return false;
  if (since && started) return since === started;
  if (pid === process.pid) return held.has(path);
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}

/** Whether a process of this machine holds the lock now. */
export function isLocked(path: string): boolean {
  try {
    return statSync(path).isFile() && isLive(path, readFileSync(path, "utf8"));
  } catch {
    return false;
  }
}

/** Returns `null` once the lock is ours, or else its holder's signature. */
function claim(path: string, own: string): string | null {
  for (;;) {
    try {
      writeFileSync(path, own, { flag: "wx" });
      return null;
    } catch (error) {
      // The lock may have been made, but not signed.
      if (["EFBIG", "ENOSPC", "EDQUOT"].includes(errorCode(error))) rmSync(path, { force: true });
      if (errorCode(error) !== "EEXIST") throw error;
    }
    try {
      const signature = readFileSync(path, "utf8");
      if (isLive(path, signature)) return signature;
      // Among all who find the lock stale, only the one that locks the lock may replace it.
      const next = `${path}.next`;
      const rival = claim(next, own);
      if (rival !== null) return rival;
      let isReplaced = false;
      try {
        // All unsigned locks read the same, so the lock's age is checked again too.
        if (readFileSync(path, "utf8") !== signature || isLive(path, signature)) continue;
        renameSync(next, path);
        isReplaced = true;
        return null;
      } finally {
        // After the rename, a file of that name is a rival's.
        if (!isReplaced) rmSync(next, { force: true });
      }
    } catch (error) {
      // The lock's holder has just let go.
      if (errorCode(error) !== "ENOENT") throw error;
    }
  }
}

function releaseAll(): void {
  for (const path of held) rmSync(path, { force: true });
}

/** Keeps other processes of this machine, and other calls in this one, from `doing` something. Returns the release. */
export function takeLock(lockFile: string, doing: string): () => void {
  const path = join(realpathSync(dirname(lockFile)), basename(lockFile));
  const holder = claim(path, `${process.pid} ${hostname()} ${describeProcess(process.pid).started ?? ""}`.trim());
  if (holder !== null) {
    const [pid] = holder.split(" ");
    if (Number(pid) === process.pid) throw new InputError(`This program already is ${doing}`);
    throw new InputError(`${pid ? `Process ${pid}` : "Another process"} is ${doing}; if it is not, delete ${lockFile}`);
  }
  if (held.add(path).size === 1) process.on("exit", releaseAll);
  let isHeld = true;
  return () => {
    if (!isHeld) return;
    isHeld = false;
    held.delete(path);
    if (held.size === 0) process.off("exit", releaseAll);
    rmSync(path, { force: true });
  };
}
