import { expect, test } from "vitest";
import { describeApi } from "../../build/reference.js";
import { read } from "../support/doc-pages.js";
import { cli } from "../support/helpers.js";

test("the API reference is up to date; npm run reference writes it", async () => {
  expect(read("docs/reference.md")).toBe(await describeApi());
});

test("--help says what each flag is for, beyond its choices and its default", () => {
  const commands = [...cli(["--help"]).stdout.matchAll(/^ {2}(\w+) \[options\]/gm)].map(([, name]) => name);
  expect(commands).toContain("web");
  for (const command of commands) {
    const flags = [...cli([command, "--help"]).stdout.matchAll(/^ {2}(--[\w-]+)(?: <\S+>)?(.*(?:\n {3,}.*)*)/gm)];
    expect(flags.length, command).toBeGreaterThan(0);
    for (const [, flag, text] of flags)
      expect(text.replace(/\([^]*/, ""), `${command} ${flag}`).toMatch(/\w+\s+\w+|\w{6}/);
  }
});

test("every function and constant has a description", () => {
  const lists = read("docs/reference.md").matchAll(/### Functions and constants\n\n((?:- .*\n)+)/g);
  const lines = [...lists].flatMap(([, list]) => list.trim().split("\n"));
  expect([lines.length > 40, lines.filter((line) => !line.includes("`: "))]).toEqual([true, []]);
});
