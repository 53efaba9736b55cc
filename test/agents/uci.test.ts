import { readFileSync } from "node:fs";
import { join } from "node:path";
import { loadAgent, match } from "dicechess-env/agents";
import { expect, test } from "vitest";
import { ROOT, tempFolder } from "../support/helpers.js";

const command = (script, argument) => `uci:"${process.execPath}" "${join(ROOT, "test/support", script)}" "${argument}"`;

async function sentFor(options) {
  const log = join(tempFolder(), "a,b=c");
  await (await loadAgent(`${command("scripted-engine.js", log)},${options}`, "standard")).close();
  return readFileSync(log, "utf8").trim().split("\n");
}

test("options reach the engine as it declared them, and it is asked to quit", async () => {
  expect(await sentFor("style=very risky,Clear Hash=,Book=007,nodes=5,Use-NNUE=False,UCI_Elo=1200")).toEqual([
    "Style value Very Risky",
    "Clear Hash",
    "Book value 007",
    "Use-NNUE value false",
    "UCI_Elo value 1200",
    "UCI_LimitStrength value true",
    "quit",
  ]);
  expect(await sentFor("Book=king's 1.50,Clear Hash=true")).toEqual(["Book value king's 1.50", "Clear Hash", "quit"]);
});

test.each([
  ["Style=Wild", /takes Solid or Very Risky/],
  ["Clear Hash=3", /is a button/],
  ["UCI_Elo=1200,UCI_LimitStrength=false", /does nothing/],
])("%s is refused", async (options, cause) => {
  await expect(sentFor(options)).rejects.toThrow(cause);
});

test.each(["silent", "dying"])("a %s program is no engine, and loses no game", async (manner) => {
  const playing = match(`${command("scripted-child.js", manner)},timeout=300`, "random", {
    variant: "standard",
    games: 2,
  });
  await expect(playing).rejects.toMatchObject({ name: "InputError", message: expect.stringMatching(/uciok/) });
});

test("an engine that can't start is named with its last words", async () => {
  await expect(loadAgent(command("absent.js", ""), "standard")).rejects.toThrow(/and said: Error: Cannot find module/);
});

test("an engine that dies in a game forfeits it, and is replaced", async () => {
  const { forfeits } = await match(command("scripted-engine.js", ""), "random", { variant: "standard", games: 2 });
  expect(forfeits).toMatchObject([{ count: 2, reason: "The program exited (status 3)" }]);
});
