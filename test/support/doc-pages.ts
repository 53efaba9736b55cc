import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect } from "vitest";
import { cli, ROOT, runNode, tempFolder, tempModule } from "./helpers.js";

export const inFolder = (folder, ending) =>
  readdirSync(join(ROOT, folder))
    .filter((name) => name.endsWith(ending))
    .map((name) => `${folder}/${name}`);
export const read = (file) => readFileSync(join(ROOT, file), "utf8");
export const PAGES = ["README.md", "CHANGELOG.md", ...inFolder("docs", ".md")];
export const SAMPLES = PAGES.flatMap((page) =>
  [...read(page).matchAll(/```(?:ts|js|typescript|javascript)\n([^]*?)```/g)].map((match, index) => [
    page,
    index + 1,
    match[1],
  ]),
);

const isExperiment = (code) => code.includes("satisfies Experiment");
export const trains = (code) => isExperiment(code) || /await (train|compare)\(/.test(code);

/** A line that ends in `// → text` must print that text, and an experiment's module must train. Returns what was printed. */
export function checkSample(code) {
  const program = ts.transpile(code, { module: ts.ModuleKind.ESNext, target: ts.ScriptTarget.ES2022 });
  const { status, stdout, stderr } = isExperiment(code)
    ? cli([
        "train",
        "--out",
        tempFolder(),
        "--experiment",
        tempModule(code, "idea.ts"),
        "--steps",
        "1",
        "--set",
        "evalGames=2",
      ])
    : runNode(["--input-type=module", "-e", program.replaceAll('"runs/', `"${tempFolder()}/`)], { timeout: 200_000 });
  expect(status, stderr).toBe(0);
  for (const [, printed] of code.matchAll(/\/\/ → (.*)/g)) expect(stdout).toContain(printed);
  return stdout;
}
