import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { analyseGame } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { parseJsonLines } from "../conformance/vectors.js";
import { cli, cliJson, fixture, tempFile, tempFolder } from "../support/helpers.js";

function recorded(...more) {
  const file = join(tempFolder(), "games.jsonl");
  const result = cliJson(["match", "greedy", "random", "--games", "6", "--seed", "1", "--record", file, ...more]);
  return { file, result, records: parseJsonLines(readFileSync(file, "utf8")) };
}

test(
  "it gives the library's turns on any number of workers, and the players' figures follow from them",
  { tags: ["slow"] },
  async () => {
    const { file, records, result } = recorded("--luck", "--workers", "2");
    const analysis = cliJson(["analyse", file, "--workers", "2"]);
    expect(cliJson(["analyse", "-", "--workers", "1"], { input: readFileSync(file) })).toEqual(analysis);
    expect(analysis.games[5].turns).toEqual((await analyseGame(records[5])).turns);

    const turnsOf = (name) =>
      analysis.games.flatMap(({ white, black, turns }) =>
        turns.filter(({ player }) => [white, black][player] === name),
      );
    for (const { name, errorRate, interval, luck, worst } of analysis.players) {
      const losses = turnsOf(name).flatMap(({ isChoice, loss }) => (isChoice ? loss : []));
      expect(errorRate).toBeCloseTo(losses.reduce((sum, loss) => sum + loss) / losses.length, 9);
      expect(luck).toBeCloseTo(turnsOf(name).reduce((sum, turn) => sum + turn.luck, 0) / 6, 9);
      expect([interval[0] < errorRate, interval[1] > errorRate, worst[0].loss]).toEqual([
        true,
        true,
        Math.max(...losses),
      ]);
    }
    const [greedy, random] = analysis.players;
    expect(greedy.errorRate).toBeLessThan(random.errorRate);
    expect(result.adjusted.score).toBeCloseTo(result.score - greedy.luck + random.luck, 9);
    expect(result.adjusted.varianceRatio).toBeNull();
    expect(cli(["analyse", file, "--game", "2"]).stdout).toMatch(
      /^Game 2: random against greedy[^]*Error rate[^]*worst turns of random/,
    );
  },
);

test("a resumed match has the same adjusted score", { tags: ["slow"] }, () => {
  const { file, result } = recorded("--luck");
  writeFileSync(file, readFileSync(file, "utf8").split("\n").slice(0, 3).join("\n"));
  expect(cliJson(["match", "greedy", "random", "--games", "6", "--record", file, "--resume", "--luck"])).toEqual(
    result,
  );
});

test(
  "a bad line is named and the rest are analysed, a repeat counts once, and a file may mix the variants",
  { tags: ["slow"] },
  () => {
    const { records } = recorded();
    const standard = parseJsonLines(fixture("games-v1.jsonl")).find(({ variant }) => variant === "standard");
    const file = tempFile(
      [records[0], { ...records[1], steps: ["e2e4"] }, standard, records[0]]
        .map((one) => JSON.stringify(one))
        .join("\r\n"),
    );
    const { status, stdout, stderr } = cli(["analyse", file, "--json"]);
    const { games, players, errors } = JSON.parse(stdout);
    expect([status, games.map(({ line }) => line), errors[0].line, players[0].games]).toEqual([2, [1, 3, 4], 2, 1]);
    expect(stderr.trim().split("\n")).toEqual(
      [/line 2: Bad record/, /Repeats: 1/].map((one) => expect.stringMatching(one)),
    );
  },
);
