import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { START_FEN } from "dicechess-env";
import { expect, test } from "vitest";
import { cli, cliJson, OPEN_PAWNS, play, started, tempFolder } from "../support/helpers.js";

const outcome = (args) => ({ ...cliJson(["rollout", "--seed", "1", ...args]), seconds: 0, stepsPerSecond: 0 });

test("rollout prints a board, the results and the speed", { tags: ["slow"] }, () => {
  const { stdout, stderr } = cli(["rollout", "--games", "3", "--variant", "standard"]);
  expect(stdout).toMatch(/a b c d e f g h[^]*3 standard games[^]*White won \d[^]*steps per second/);
  expect(stderr).toBe("");
});

test("rollout's games depend on the seed, and not on the workers", { tags: ["slow"] }, () => {
  const one = outcome(["--games", "250"]);
  expect(one.whiteWins + one.blackWins + one.draws).toBe(250);
  expect(outcome(["--games", "250", "--workers", "2"])).toEqual(one);
  expect(outcome(["--games", "250", "--seed", "2"]).steps).not.toBe(one.steps);
});

test("rollout gives a win to the side that has it", { tags: ["slow"] }, () => {
  expect(outcome(["--games", "4", "--fen", "8/8/8/8/8/8/pp6/Kr5k b - - 0 1 r"]).whiteWins).toBe(0);
  expect(outcome(["--games", "4", "--fen", "7k/8/8/8/8/8/8/8 b - -"])).toMatchObject({ blackWins: 4, steps: 0 });
});

test("perft counts", { tags: ["slow"] }, () => {
  expect(cliJson(["perft", "--depth", "3"]).nodes).toBe(8902);
  expect(cli(["perft", "2"]).stdout).toContain("perft(2) = 400");
});

test.each([
  ["--fens", `${START_FEN}\n${OPEN_PAWNS} PRK\n`],
  ["--state", JSON.stringify(play(started({}, { fen: `${OPEN_PAWNS} PPK` }), "a2a4").agentState(), null, 2)],
])("%s reads a file however it was saved", { tags: ["slow"] }, (flag, text) => {
  const file = join(tempFolder(), "start");
  const untidy = `\uFEFF\r\n${text.replaceAll("\n", " \r\n\r\n")}`;
  const savings = [
    text,
    untidy,
    Buffer.from(untidy, "utf16le"),
    Buffer.from(text.replaceAll("\n", "\r"), "utf16le").swap16(),
  ];
  const [clean, ...others] = savings.map(
    (content) => (writeFileSync(file, content), outcome([flag, file, "--games", "4"])),
  );
  expect(others).toEqual([clean, clean, clean]);
  expect(clean).not.toEqual(outcome(["--games", "4"]));
});

test("a bad line of --fens is named by its number", { tags: ["slow"] }, () => {
  const file = join(tempFolder(), "fens.txt");
  writeFileSync(file, `# openings\r\n${START_FEN}\r\n\r\n8/8 w - -\r\n`);
  expect(cli(["rollout", "--fens", file])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/line 4: Bad FEN/),
  });
});

test.each([
  [["rollout", "--games", "0"], /--games/],
  [["rollout", "--gmes", "3"], /unknown option/],
  [["rollout", "--variant", "x"], /dice, standard/],
  [["rollout", "--fen", "x y z w"], /Bad FEN/],
  [["rollout", "--state", "missing.json"], /missing.json: no such file/],
  [["perft", "--depth", "99"], /depth/],
  [["rolout"], /unknown command/],
])("%j is one line and status 2", { tags: ["slow"] }, (args, cause) => {
  const { status, stdout, stderr } = cli(args);
  expect([status, stdout, stderr.trim().split("\n").length]).toEqual([2, "", 1]);
  expect(stderr).toMatch(cause);
});

test("every command has help with an example", { tags: ["slow"] }, () => {
  const commands = [...cli(["--help"]).stdout.matchAll(/^ {2}(\w+) \[options\]/gm)].map((match) => match[1]);
  expect(commands).toContain("rollout");
  for (const command of commands) expect(cli([command, "--help"]).stdout).toContain(`  dicechess-env ${command} `);
});
