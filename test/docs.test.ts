import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { PAGES, read, SAMPLES } from "./support/doc-pages.js";
import { ROOT, runNode, tempFolder } from "./support/helpers.js";

/** The system tests run the long sample as it stands. */
const shortened = (program) => program.replace(/steps: \d+_000/, "steps: 1").replace("games: 500", "games: 2");

// A line that ends in `// → text` must print that text.
test.each(SAMPLES)("%s: sample %i runs and prints what it says", (_, __, code) => {
  const program = ts.transpile(code, { module: ts.ModuleKind.ESNext, target: ts.ScriptTarget.ES2022 });
  const { status, stdout, stderr } = runNode([
    "--input-type=module",
    "-e",
    shortened(program).replaceAll('"runs/', `"${tempFolder()}/`),
  ]);
  expect(status, stderr).toBe(0);
  for (const [, printed] of code.matchAll(/\/\/ → (.*)/g)) expect(stdout).toContain(printed);
});

const anchorsOf = (page) =>
  [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test.each(PAGES)("%s links only to files and headings that exist", (page) => {
  const isBroken = ([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  };
  expect(
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(isBroken).map(([link]) => link),
  ).toEqual([]);
});
