import { expect, test } from "vitest";
import { checkSample, inFolder, SAMPLES, trains } from "../support/doc-pages.js";
import { runNode } from "../support/helpers.js";

test.each(SAMPLES.filter(([, , code]) => trains(code)))("%s: sample %i trains", (page, _, code) => {
  const printed = checkSample(code);
  if (page === "docs/learning.md") expect(Number(/Against random: (.*)/.exec(printed)?.[1])).toBeGreaterThan(0.85);
});

test.each(inFolder("examples", ".ts"))("%s runs", (file) => {
  const { status, stderr } = runNode(["--import", "tsx", file], {
    input: "",
    env: { ...process.env, STEPS: "2048", GAMES: "20" },
  });
  expect(status, stderr).toBe(0);
});

test("examples/dqn.ts learns to beat random", () => {
  const { stdout, stderr } = runNode(["--import", "tsx", "examples/dqn.ts"], { timeout: 200_000 });
  expect(Number(/random: (\S+)/.exec(stdout)?.[1]), stderr).toBeGreaterThan(0.9);
});
