import { readGames } from "dicechess-env/data";
import { expect, test } from "vitest";
import { textOfDuel } from "../../web/play/save.js";
import { fixture, fixturePath, tempFile } from "../support/helpers.js";

const LINES = fixture("game-log-v1.jsonl").trim().split("\n");

async function read(path) {
  const entries = [];
  for await (const { game, error } of readGames(path)) entries.push(error ?? [game.tags.Black, game.result, game.end]);
  return entries;
}

test("version 1 of game logs opens: an unfinished game, and one that went on past a draw", async () => {
  expect(await read(fixturePath("game-log-v1.jsonl"))).toEqual([
    ["expert", "*", "rnbqkbnr/pppp1ppp/8/4p3/8/8/PPPPPPPP/RNBQKBNR b KQkq e6 0 1 pn"],
    ["You", "0-1", "rnb1kbnr/pppp1ppp/8/4p3/6Pq/5P2/PPPPP2P/RNBQKBNR w KQkq - 1 7"],
  ]);
});

test("the page saves such games as those lines", () => {
  for (const line of LINES) {
    const { white, black, ...log } = JSON.parse(line);
    const color = +(black === "You");
    const name = color === 0 ? black : white;
    expect(textOfDuel({ log, color, opponent: { name, baseline: name } }, "jsonl")).toBe(`${line}\n`);
  }
});

test("a log with an illegal step, or of a later version, is named", async () => {
  const lines = [LINES[0].replace("e7e5", "e7e4"), LINES[0].replace('"version":1', '"version":2')];
  expect(await read(tempFile(lines.join("\n")))).toEqual([
    expect.stringMatching(/^Bad game log: .*e7e4/),
    expect.stringContaining("it has version 2"),
  ]);
});
