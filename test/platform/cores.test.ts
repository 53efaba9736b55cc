import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { cpuQuota } from "../../platform/cores.js";
import { runNode, tempFile, tempFolder, CLI } from "../support/helpers.js";

test.each([
  ["no control groups", {}, Infinity],
  ["version 2", { "proc/self/cgroup": "0::/\n", "sys/fs/cgroup/cpu.max": "150000 100000\n" }, 1.5],
  ["version 2 with no limit", { "proc/self/cgroup": "0::/\n", "sys/fs/cgroup/cpu.max": "max 100000\n" }, Infinity],
  [
    "a limit on a parent",
    {
      "proc/self/cgroup": "0::/a/b\n",
      "sys/fs/cgroup/a/cpu.max": "200000 100000",
      "sys/fs/cgroup/a/b/cpu.max": "800000 100000",
    },
    2,
  ],
  [
    "version 1",
    {
      "proc/self/cgroup": "4:cpu,cpuacct:/docker/x\n3:cpuset:/\n",
      "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "300000\n",
      "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n",
    },
    3,
  ],
])("the quota is read with %s", (_, files, cores) => {
  const root = tempFolder();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  expect(cpuQuota(root)).toBe(cores);
});

test("on 384 cores, a command accepts its own default for workers", () => {
  const pretend = tempFile(
    'require("node:os").availableParallelism = () => 384; require("node:module").syncBuiltinESMExports();',
    "cores.cjs",
  );
  // The agent's name is looked at after the options, and before any thread starts.
  expect(runNode(["--require", pretend, CLI, "rate", "nobody"]).stderr).toMatch(/Unknown agent/);
});
