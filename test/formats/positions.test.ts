import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { START_FEN } from "dicechess-env";
import { readPositions } from "dicechess-env/data";
import { expect, test } from "vitest";
import { all } from "../conformance/cases.js";
import { parseJsonLines } from "../conformance/vectors.js";
import { cli, cliJson, fixture, tempFile, tempFolder } from "../support/helpers.js";

const ENDING = "4k3/8/8/8/8/8/8/R3K3 b Q -";
const SICILIAN = "rnbqkbnr/pp1ppppp/8/2p5/4P3/8/PPPP1PPP/RNBQKBNR w KQkq c6 0 2";
const read = async (text, options) =>
  (await all(readPositions(tempFile(text), { variant: "standard", ...options }))).map(
    ({ line, fen, error }) => `${line} ${fen?.replace(ENDING, "…") ?? error}`,
  );
const bad = (line) => expect.stringMatching(new RegExp(`^${line} Bad FEN`));

test.each([
  [
    `oops\n// note\n"${ENDING} 3 9"\n${ENDING};D1 5\n${ENDING} x 1\n${ENDING} 0 1 PPN`,
    [bad(1), "3 … 3 9", "4 … 0 1", bad(5), bad(6)],
  ],
  [
    `${ENDING} c0 "hmvc 9; #"; fmvn 4; noop;\n${ENDING} 5 6 bm Ra8#;\n${ENDING} bm O-O\n${ENDING} hmvc x;`,
    ["1 … 0 4", "2 … 5 6", "3 … 0 1", bad(4)],
  ],
  [
    `#,"Fen",note\n1,${ENDING},"two\nlines, ""x"""\n2,"${ENDING} 1 2","never closed\n3,,x\n,,\n4,${ENDING},"a, b"`,
    ["2 … 0 1", "4 … 1 2", "5 The row has nothing in the column Fen", "7 … 0 1"],
  ],
  [`dfen\n${ENDING}`, ["2 … 0 1"]],
  ["\n# nothing\n", []],
  [`id;Epd\n1;${ENDING}\n2;"${ENDING} hmvc 3;"`, ["2 … 0 1", "3 … 3 1"]],
  [`moves,fen\ne4,${ENDING}`, ["2 … 0 1"]],
  [
    [" [0.5]", " | 35 | 0.5", ",0.5", "\t1-0", "\tB", ", a sure win"]
      .map((label) => `${ENDING} 7 50${label}`)
      .join("\n"),
    [1, 2, 3, 4, 5, 6].map((line) => `${line} … 7 50`),
  ],
  [
    `${ENDING},a sure win\n${ENDING} [1.0]\n${`${ENDING} 7 50`.replaceAll(" ", "\t")}`,
    ["1 … 0 1", "2 … 0 1", "3 … 7 50"],
  ],
  ["eco\tname\tpgn\nB20\tSicilian\t1. e4 c5", [`2 ${SICILIAN}`]],
  [
    'Openings\nMoves,UCI\n2,e2e4 c7c5\n1,e2e5\n2,"[Event ""x""]\n\n1. e4 c5 *"',
    [`3 ${SICILIAN}`, expect.stringMatching(/^4 Bad game: 1. "e2e5"/), `5 ${SICILIAN}`],
  ],
  [
    `\`\`\`csv\nname,fen,games\na,${ENDING},3\nname,fen,games\nTotal,,3\n\`\`\``,
    [
      "3 … 0 1",
      ...[/^4 .*headings again/, /^5 .*a total row/, /^6 .*a Markdown fence/].map((one) => expect.stringMatching(one)),
    ],
  ],
])("%j", async (text, wanted) => {
  expect(await read(text)).toEqual(wanted);
});

test("records give their last positions, and a table with no positions is named", async () => {
  const dice = parseJsonLines(fixture("games-v1.jsonl")).filter(({ variant }) => variant === "dice");
  const text = dice.map((record) => JSON.stringify(record)).join("\n");
  expect(await read(text, { variant: "dice" })).toEqual(dice.map(({ end }, nth) => `${nth + 1} ${end}`));
  await expect(read("id,name\n1,first")).rejects.toThrow(/table with no column of positions or moves/);
});

const BOOK = `${ENDING} bm Ke7;\nrkr5/pppppppp/8/8/8/8/PPPPPPPP/RKR5 w KQkq - id "960";\n7k/5QQ1/8/8/8/8/8/K7 b - - id "mate";\n`;

test(
  "match plays each opening with both colours, and says once what it dropped and left out",
  { tags: ["slow"] },
  () => {
    const record = join(tempFolder(), "games.jsonl");
    const flags = ["--variant", "standard", "--max-turns", "2", "--fens", "-", "--record", record, "--workers", "2"];
    const { stderr } = cli(["match", "greedy", "random", ...flags], { input: gzipSync(BOOK) });
    expect(stderr).toMatch(/^standard input: castling rights were dropped from 1 position .*\n.*left out 1 of 3 .*\n$/);
    expect(
      parseJsonLines(readFileSync(record, "utf8")).map(({ white, start, steps }) => [
        white,
        start.slice(0, 4),
        steps.length,
      ]),
    ).toEqual([
      ["greedy", "4k3/", 2],
      ["random", "4k3/", 2],
      ["greedy", "rkr5", 2],
      ["random", "rkr5", 2],
    ]);
  },
);

test("train takes the same files, and every bad line is named", { tags: ["slow"] }, () => {
  const out = tempFolder();
  const config = tempFile(JSON.stringify({ network: "small", variant: "standard", numEnvs: 2, evalGames: 0 }));
  cliJson(["train", "--out", out, "--steps", "1", "--config", config, "--fens", tempFile(BOOK)]);
  expect(JSON.parse(readFileSync(join(out, "config.json"), "utf8")).config.fens).toEqual([
    `${ENDING} 0 1`,
    expect.stringMatching(/^rkr5.* w - - 0 1$/),
  ]);
  expect(cli(["rollout", "--fens", tempFile(`x\n${START_FEN}\ny`)])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/line 1: .*\n.*line 3: .*\n$/),
  });
});

test("replay takes PGN, and never writes over the file that it reads", { tags: ["slow"] }, () => {
  const path = tempFile('[White "Ann"]\n1. Nf3 Nf6 2. Ng1 Ng8 3. Nf3 Nf6 4. Ng1 Ng8 5. e4 {!} 1-0');
  expect(cli(["replay", path]).stdout).toMatch(/^Game 1: Ann against \?, 1-0\n.* e2e4\n/);
  expect(cli(["replay", path, "--pgn", path]).stderr).toMatch(/would overwrite/);
  cliJson(["replay", path, "--pgn", `${path}.pgn`]);
  expect(readFileSync(`${path}.pgn`, "utf8")).toMatch(/\[White "Ann"\][^]*4\. Ng1 Ng8 5\. e4 1-0\n$/);
});
