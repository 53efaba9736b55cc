// What the published declarations must hold up: the released names, and every sample in the docs.
import { join } from "node:path";
import { Linter } from "eslint";
import ts from "typescript";
import { parser } from "typescript-eslint";
import { expect, test } from "vitest";
import { publicMembersOnly } from "../build/public-members-only.js";
import { inFolder, read, SAMPLES } from "./support/doc-pages.js";
import { ROOT } from "./support/helpers.js";
import { entriesOf, listDeclared, listRuntime, STRICT } from "./support/public-surface.js";

const WRONG = 'import { ChessEnv } from "dicechess-env"; new ChessEnv().game().play;';
const SAFE = `export class Safe {
    /** @internal */ constructor() {}
    /** @internal */ inner = 1;
    outer = 2;
    twice = 2 * this.inner;
  }`;
const PRYING = `import { Safe } from "./safe.mjs";
  declare const safe: Safe | null;
  export const uses = [safe?.inner, safe?.["inner"], safe?.outer, new Safe(), ({ inner, outer }: Safe) => inner + outer];`;
const pathOf = (name) => join(ROOT, `${name.replaceAll("/", "-")}.mts`);
const sources = new Map([
  ...SAMPLES.map(([page, number, code]) => [pathOf(`${page}-${number}`), code]),
  [pathOf("wrong"), WRONG],
  [pathOf("safe"), SAFE],
  [pathOf("prying"), PRYING],
]);

const host = ts.createCompilerHost(STRICT);
const { readFile, fileExists } = host;
host.fileExists = (file) => sources.has(file) || fileExists(file);
host.readFile = (file) => sources.get(file) ?? readFile(file);
const program = ts.createProgram([...entriesOf(ROOT).map(([, file]) => file), ...sources.keys()], STRICT, host);

function problemsIn(name) {
  const file = program.getSourceFile(pathOf(name));
  const found = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
  return found.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, " "));
}

test.each(SAMPLES)("%s: sample %i passes a strict type check", (page, number) => {
  expect(problemsIn(`${page}-${number}`)).toEqual([]);
});

test("internal members are not published", () => {
  expect(problemsIn("wrong")).toEqual([expect.stringMatching(/'play' does not exist/)]);
});

test("the linter finds each way to use an internal member of another layer", () => {
  const config = {
    files: ["*.mts"],
    languageOptions: { parser, parserOptions: { programs: [program] } },
    plugins: { project: { rules: { only: publicMembersOnly } } },
    rules: { "project/only": "error" },
  };
  expect(new Linter({ cwd: ROOT }).verify(SAFE, config, pathOf("safe"))).toEqual([]);
  const messages = new Linter({ cwd: ROOT }).verify(PRYING, config, pathOf("prying"));
  expect(messages.map(({ message }) => message.split(" is internal")[0])).toEqual([
    "inner",
    "inner",
    "This constructor",
    "inner",
  ]);
});

test.each(inFolder("test/fixtures/released", ".txt"))(
  "every export, member and flag in %s is still there",
  { tags: ["slow"] },
  (file) => {
    const released = read(file).trim().split("\n");
    const present = new Set([...listDeclared(ROOT, program), ...listRuntime(ROOT)]);
    expect(released).toEqual(expect.arrayContaining([". ChessEnv type.step", "command match --games"]));
    expect(released.filter((name) => !present.has(name))).toEqual([]);
  },
);
