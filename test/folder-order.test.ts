import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { ROOT, runNode, tempFolder } from "./support/helpers.js";

const REFUSED = [
  ["core/a.ts", "env/a.ts"],
  ["learn/compile/a.ts", "learn/models/board/a.ts"],
  ["learn/engine/kernels/a.ts", "learn/engine/a.ts"],
  ["learn/network/a.ts", "learn/network/storage/a.ts"],
  ["learn/algorithms/td/a.ts", "learn/algorithms/ppo/a.ts"],
  ["learn/algorithms/a.ts", "learn/algorithms/td/b.ts"],
  ["learn/algorithms/td/c.ts", "learn/algorithms/index.ts"],
  ["learn/run/a.ts", "learn/unplaced/a.ts"],
];
const ALLOWED = [
  ["learn/run/b.ts", "learn/network/storage/a.ts"],
  ["learn/algorithms/index.ts", "learn/algorithms/ppo/a.ts"],
];

test(
  "the linter refuses an import against the order of folders, at any depth, even of a type",
  { tags: ["slow"] },
  () => {
    const cwd = tempFolder();
    const write = (file, text) => {
      mkdirSync(dirname(join(cwd, file)), { recursive: true });
      writeFileSync(join(cwd, file), text);
    };
    for (const [, to] of [...REFUSED, ...ALLOWED]) write(to, "export type T = 1;");
    for (const [from, to] of [...REFUSED, ...ALLOWED])
      write(from, `export type { T } from "./${relative(dirname(from), to).replace(".ts", ".js")}";`);
    const cruiser = join(ROOT, "node_modules/dependency-cruiser/bin/dependency-cruise.mjs");
    const { stdout } = runNode(
      [cruiser, "--config", join(ROOT, "build/folder-order.js"), "-T", "json", "core", "learn"],
      { cwd },
    );
    const found = JSON.parse(stdout).summary.violations.map(({ from, to }) => [from, to]);
    expect(found.sort()).toEqual(REFUSED.toSorted());
  },
);
