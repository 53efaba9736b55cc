import { readGames, readPositions } from "dicechess-env/data";
import { makeTextEnv } from "dicechess-env/text";
import { expect, test } from "vitest";
import { all, movePlayedBy } from "../conformance/cases.js";
import { parseJsonLines } from "../conformance/vectors.js";
import { fixture, fixturePath, tempFile } from "../support/helpers.js";

const ROOK = "6k1/5ppp/8/8/8/8/8/R3K3 w - - 0 1";
const AFTER_E4 = "rnbqkbnr/pppppppp/8/8/4P3/8/PPPP1PPP/RNBQKBNR b KQkq e3 0 1";
const fensIn = async (path) =>
  (await all(readPositions(path, { variant: "standard" }))).map(({ line, fen, error }) => fen ?? `${line}: ${error}`);
const gamesIn = async (path) =>
  (await all(readGames(path))).map(({ game, error }) => error ?? `${game.steps.join(" ")} ${game.result}`);

test("a table of games is a file of games, with the outcome in the moves or in Result", async () => {
  expect(await gamesIn(fixturePath("faults/games.csv"))).toEqual([
    "f2f3 e7e5 g2g4 d8h4 0-1",
    "e2e4 e7e5 f1c4 b8c6 d1h5 g8f6 h5f7 1-0",
  ]);
  expect(await gamesIn(tempFile("result;moves\n0-1;e4 e5\n;d4 1-0\n1-0;e5\n"))).toEqual([
    "e2e4 e7e5 0-1",
    "d2d4 1-0",
    expect.stringMatching(/illegal/),
  ]);
  const whole = 'id,pgn\n7,"[Event ""a, b""]\n[Result ""1-0""]\n\n1. e4 {good, even\nbest} e5 1-0"\n8,1. d4 *\n';
  expect(await gamesIn(tempFile(whole))).toEqual(["e2e4 e7e5 1-0", "d2d4 *"]);
});

test("a column of positions beside the moves may be their start or their end", async () => {
  expect(await gamesIn(tempFile(`FEN,Moves\n${ROOK},Ra8#\n${AFTER_E4},e4\n`))).toEqual(["a1a8 *", "e2e4 *"]);
});

test("a column under another name is found by its cells", async () => {
  expect(await fensIn(fixturePath("faults/openings.csv"))).toEqual([
    "rnbqkbnr/pppp1ppp/8/4p3/2P5/6P1/PP1PPP1P/RNBQKBNR b KQkq - 0 2",
    "rnbqkbnr/ppp1pppp/8/3p4/8/1P6/PBPPPPPP/RN1QKBNR b KQkq - 1 2",
  ]);
  for (const text of [
    `id\tstate\tscore\n1\t${ROOK}\t0.5\n`,
    `state,score\n${ROOK},1\n`,
    `1,${ROOK}\n`,
    `position\n${ROOK}\n`,
  ])
    expect(await fensIn(tempFile(text)), text).toEqual([ROOK]);
  expect(await gamesIn(tempFile("who,san\nx,e4 e5\n"))).toEqual(["e2e4 e7e5 *"]);
  expect(await fensIn(tempFile(`rubbish\n${ROOK}\n`))).toEqual([expect.stringMatching(/^1: /), ROOK]);
  await expect(fensIn(tempFile(`before,after\n${ROOK},${AFTER_E4}\n`))).rejects.toThrow(/"before" and "after"/);
});

test("a Variant column counts as the tag does", async () => {
  expect(await fensIn(fixturePath("faults/variants.csv"))).toEqual([
    expect.stringContaining("2p5/2P5"),
    expect.stringMatching(/^3: .*Chess960/),
  ]);
  expect(await fensIn(tempFile(`fen,variant\n${ROOK},\n${ROOK},Atomic\n`))).toEqual([
    ROOK,
    expect.stringMatching(/^3: .*Atomic/),
  ]);
});

test("JSON Lines give the key fen", async () => {
  expect(await fensIn(fixturePath("faults/evals.jsonl"))).toEqual([ROOK, "8/8/4k3/8/8/4P3/4K3/8 b - - 0 1"]);
  expect(await fensIn(tempFile(`{"a":1}\n{"dfen":"${ROOK}"}\n{"fen":\n`))).toEqual([
    expect.stringMatching(/^1: .*no key fen/),
    ROOK,
    expect.stringMatching(/^3: /),
  ]);
  await expect(gamesIn(fixturePath("faults/evals.jsonl"))).rejects.toThrow(/JSON Lines of positions/);
});

test("in PGN a result may touch its move, and a stray brace is passed over", async () => {
  expect(await gamesIn(fixturePath("faults/slips.pgn"))).toEqual(["d2d4 e7e5 d4e5 b8c6 0-1", "e2e4 e7e5 g1f3 1-0"]);
  expect(await gamesIn(tempFile("1. f3 e5 2. g4 Qh4#0-1\n1. e41/2-1/2\n"))).toEqual([
    "f2f3 e7e5 g2g4 d8h4 0-1",
    "e2e4 1/2-1/2",
  ]);
});

test.each([
  ...parseJsonLines(fixture("faults/replies.jsonl")).map(({ reply, move }) => [reply, move]),
  ["analysisMaybe [a2a4].assistantfinal[e2e4]", "e2e4"],
  ["<|channel|>analysis<|message|>Maybe [a2a4]", null],
  ["<|channel>thought\nMaybe [a2a4].<channel|>e2e4<turn|>", "e2e4"],
  ["<|channel>thought\nMaybe [a2a4].", null],
  ["<|channel|>final<|message|>Nf3<|return|>\n", "g1f3"],
])("reasoning is not the answer in %j", (reply, move) => {
  expect(movePlayedBy(reply)).toBe(move);
});

test("a text game states its position to both players, unless that is the usual start", () => {
  const env = makeTextEnv("Chess-v0");
  env.reset({ fen: ROOK });
  for (const player of [0, 1]) expect(env.transcript(player)).toContain(ROOK);
  env.reset();
  expect(env.transcript()).not.toContain("FEN");
});
