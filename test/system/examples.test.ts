import ts from "typescript";
import { expect, test } from "vitest";
import { inFolder, SAMPLES } from "../support/doc-pages.js";
import { runNode, tempFolder } from "../support/helpers.js";

test("the manual's first network learns from the 20 planes", { timeout: 900_000 }, () => {
  const [, , code] = SAMPLES.find(([page]) => page === "docs/learning.md");
  const program = ts.transpile(code, { module: ts.ModuleKind.ESNext, target: ts.ScriptTarget.ES2022 });
  const args = ["--input-type=module", "-e", program.replace('"runs/', `"${tempFolder()}/`)];
  const { stdout, stderr } = runNode(args, { timeout: 900_000 });
  expect(Number(/Against random: (.*)/.exec(stdout)?.[1]), stderr).toBeGreaterThan(0.85);
});

test.each(inFolder("examples", ".ts"))("%s runs", (file) => {
  const { status, stderr } = runNode(["--import", "tsx", file], { input: "", env: { ...process.env, STEPS: "2048" } });
  expect(status, stderr).toBe(0);
});
