import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { MAX_WORKERS } from "./pool.js";

function readOrEmpty(...path: string[]): string {
  try {
    return readFileSync(join(...path), "utf8");
  } catch {
    return "";
  }
}

/** The cores' worth of time that Linux's control groups allow this process. Node 20 ignores that, and so does not see a container's limit. */
export function cpuQuota(root = "/"): number {
  const mount = join(root, "sys/fs/cgroup");
  let cores = Infinity;
  for (const line of readOrEmpty(root, "proc/self/cgroup").split("\n")) {
    const [, controllers, path = ""] = line.split(":") as (string | undefined)[];
    const isVersion2 = controllers === "";
    if (!isVersion2 && !controllers?.split(",").includes("cpu")) continue;
    // A limit on any group above the process's own holds too.
    const groups = path.split("/");
    for (let depth = 1; depth <= groups.length; depth++) {
      const folder = join(mount, isVersion2 ? "" : "cpu", ...groups.slice(0, depth));
      const [quota, period] = isVersion2
        ? readOrEmpty(folder, "cpu.max").split(" ").map(Number)
        : ["cpu.cfs_quota_us", "cpu.cfs_period_us"].map((name) => Number(readOrEmpty(folder, name)));
      if (quota > 0 && period > 0) cores = Math.min(cores, quota / period);
    }
  }
  return cores;
}

/** How many threads can work at once, which is the default for `workers`. */
export function usableCores(): number {
  return Math.min(availableParallelism(), Math.ceil(cpuQuota()), MAX_WORKERS);
}
