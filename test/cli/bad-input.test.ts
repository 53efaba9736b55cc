import { gzipSync } from "node:zlib";
import { Game, replyToAction, START_FEN, VectorEnv } from "dicechess-env";
import fc from "fast-check";
import { expect, test } from "vitest";
import { cli, tempFile, tempFolder } from "../support/helpers.js";

const trainWith = (config) => cli(["train", "--out", tempFolder(), "--config", tempFile(config)]);

function faultIn(json) {
  try {
    replyToAction(json, Game.fromFen());
  } catch (error) {
    return /not valid JSON at (.*?column \d+)/.exec(error.message)?.[1];
  }
}

test("a JSON error names its line and column", { tags: ["slow"] }, () => {
  expect(trainWith('\r\n{\r\n"a": "]\\"",\r\n\r\n"b": [1, {}],\r\n  "learningRate": .001\r\n}').stderr).toMatch(
    /line 6, column 19, which has ".001"/,
  );
  expect(["[1,]", "{'a': 1}", '{"a": "b\n"}', "[1] x", '{"a": 01}', "[[1]", ""].map(faultIn)).toEqual([
    ...["column 4", "column 2", "line 1, column 9", "column 5", "column 8", "column 5", "column 1"],
  ]);
});

test("a stray character is found wherever it stands outside a string", () => {
  fc.assert(
    fc.property(fc.array(fc.jsonValue(), { minLength: 1 }), fc.jsonValue(), (before, after) => {
      const head = `${JSON.stringify(before).slice(0, -1)},`;
      expect(faultIn(`${head}?${JSON.stringify(after)}]`)).toBe(`column ${head.length + 1}`);
    }),
  );
});

test("a config in a legacy code page is refused, since its seed would be garbled", () => {
  expect(trainWith(Buffer.from('{"seed": "café"}', "latin1"))).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/save it as UTF-8/),
  });
});

test("limits on nesting, on a state's size and on FENs are named", { tags: ["slow"] }, () => {
  expect(cli(["rollout", "--state", tempFile("[".repeat(1e6))]).stderr).toMatch(/nests more than 256 deep/);
  expect(cli(["rollout", "--state", tempFile("[".repeat(17e6))]).stderr).toMatch(/over 16 million characters/);
  expect(() => new VectorEnv({ numEnvs: 1, fens: Array(5_000_001).fill(START_FEN) })).toThrow(/at most 5,000,000 FENs/);
});

test.each([
  ["rollout", 5_000_000, `${START_FEN}\n`, "bad\n"],
  ["train", 500_000, `FEN,id\n${START_FEN},1\n`, "bad,2\n"],
  ["train", 500_000, '[Event "1"]\n1. e4 *\n', '[Event "2"]\n1. e5 *\n'],
])(
  "%s refuses a file of over %d positions before it parses any",
  { tags: ["slow"] },
  (command, limit, first, other) => {
    const flags = ["--fens", tempFile(gzipSync(first + other.repeat(limit)))];
    const { status, stderr } = cli([command, ...flags, ...(command === "train" ? ["--out", tempFolder()] : [])]);
    expect([status, stderr]).toEqual([
      2,
      `error: ${flags[1]} holds more than ${limit.toLocaleString("en-US")} positions\n`,
    ]);
  },
);

test("escape codes in a key, a FEN, a path or an agent's name never reach the terminal", { tags: ["slow"] }, () => {
  const code = "\x1b[2J\x9b1m\u202e";
  const agent = tempFile("export default { act: (game) => game.legalActions()[0] };", `a${code}.mjs`);
  for (const { stdout, stderr } of [
    cli(["rollout", "--state", tempFile(JSON.stringify({ board: { [code]: 1 } }))]),
    cli(["rollout", "--fen", `8/8/8/8/8/8/8/K6k ${code} - -`]),
    cli(["rollout", `--${code}`]),
    cli(["replay", tempFile("x", code)]),
    cli(["match", agent, "random", "--games", "2"]),
    cli(["match", agent, "random", "--games", "2", "--json"]),
  ]) {
    expect(stdout + stderr).toContain("\\u001b");
    expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]|\u202e/u);
  }
});
