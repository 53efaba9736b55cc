import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { inFolder, PAGES, read, SAMPLES } from "./support/doc-pages.js";
import { ROOT, runNode, tempFolder } from "./support/helpers.js";

// A line that ends in `// → text` must print that text.
test.each(SAMPLES)("%s: sample %i runs and prints what it says", (_, __, code) => {
  const program = ts.transpile(code, { module: ts.ModuleKind.ESNext, target: ts.ScriptTarget.ES2022 });
  const { status, stdout, stderr } = runNode([
    "--input-type=module",
    "-e",
    program.replaceAll('"runs/', `"${tempFolder()}/`),
  ]);
  expect(status, stderr).toBe(0);
  for (const [, printed] of code.matchAll(/\/\/ → (.*)/g)) expect(stdout).toContain(printed);
});

test.each(inFolder("examples", ".ts"))("%s runs", (file) => {
  const { status, stderr } = runNode(["--import", "tsx", file], { input: "", env: { ...process.env, STEPS: "2048" } });
  expect(status, stderr).toBe(0);
});

test.each(PAGES)("%s links only to files that exist", (page) => {
  const links = [...read(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map((match) => match[1]);
  expect(links.filter((link) => !existsSync(join(ROOT, dirname(page), link)))).toEqual([]);
});
