import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Chess } from "chess.js";
import { parsePgn } from "chessops/pgn";
import { match, readRecords, recordToPgn, replayRecord } from "dicechess-env/agents";
import { expect, test, vi } from "vitest";
import { parseJsonLines } from "../conformance/vectors.js";
import { CLI, cli, fixture, fixturePath, tempFile, tempFolder } from "../support/helpers.js";

const SAMPLE = parseJsonLines(fixture("games-v1.jsonl"));

async function readAll(path) {
  const lines = [];
  for await (const line of readRecords(path)) lines.push(line);
  return lines;
}

test("version 1 records still open whole", async () => {
  expect((await readAll(fixturePath("games-v1.jsonl"))).map(({ record }) => record)).toEqual(SAMPLE);
  for (const record of SAMPLE) expect(replayRecord(record).fen()).toBe(record.end);
});

test("a bad line is named by its number, and the others are read", async () => {
  const [good] = SAMPLE;
  const flipped = good.result === "1-0" ? "0-1" : "1-0";
  const lines = [
    good,
    { ...good, result: flipped },
    { ...good, steps: good.steps.with(1, "a1a8") },
    { ...good, version: 9 },
    null,
    good,
  ];
  const file = join(tempFolder(), "games.jsonl");
  writeFileSync(file, `\uFEFF${lines.map((line) => JSON.stringify(line)).join("\r\n")}\r\n\r\n{"format":`, "utf16le");
  expect((await readAll(file)).map(({ line, error }) => `${line} ${error ?? "good"}`).join("\n")).toMatch(
    /^1 good\n2 .*do not lead to.*\n3 .*steps\[1\].*\n4 .*version 9.*\n5 .*null\n6 good\n8 .*not valid JSON at column 11, where it ends$/,
  );
  const { status, stdout, stderr } = cli(["replay", file]);
  expect([status, stdout.match(/^Game \d/gm), stderr.match(/line \d/g).length]).toEqual([2, ["Game 1", "Game 6"], 5]);
});

test("a name in a legacy code page is refused, not misread", async () => {
  const file = join(tempFolder(), "games.jsonl");
  writeFileSync(file, JSON.stringify({ ...SAMPLE[0], white: "café" }), "latin1");
  expect((await readAll(file))[0].error).toMatch(/not UTF-8/);
});

test("a killed match keeps its finished games", { tags: ["slow"] }, async () => {
  const file = join(tempFolder(), "games.jsonl");
  const child = spawn(process.execPath, [CLI, "match", "random", "random", "--games", "1000000", "--record", file]);
  await vi.waitUntil(() => existsSync(file) && statSync(file).size > 20_000, { timeout: 30_000 });
  child.kill("SIGINT");
  await once(child, "exit");
  const lines = await readAll(file);
  expect([lines.length > 5, lines.filter(({ error }) => error)]).toEqual([true, []]);
});

test("chess.js loads exported PGN, and would write the same moves", async () => {
  const records = [];
  await match("random", "random", { variant: "standard", games: 8, seed: 2, onGame: (record) => records.push(record) });
  const crowded = {
    ...records[0],
    start: "7k/8/8/8/Q2Q4/8/8/Q6K b - - 0 9",
    steps: ["h8g8", "a4d1", "g8f8", "d4d2"],
    end: "5k2/8/8/8/8/8/3Q4/Q2Q3K b - - 4 11",
    result: "1-0",
    reason: "resignation",
  };
  for (const record of [...records, { ...crowded, white: "a]\n[Black" }]) {
    const pgn = recordToPgn(record);
    const chess = new Chess();
    chess.loadPgn(pgn, { strict: true });
    expect([chess.fen().split(" ")[0], chess.getHeaders().Black]).toEqual([record.end.split(" ")[0], "random"]);
    expect(
      pgn
        .split("\n\n")[1]
        .split(/\s/)
        .filter((word) => /^[a-zA-Z]/.test(word)),
    ).toEqual(chess.history());
  }
  expect(() => recordToPgn(SAMPLE[0])).toThrow(/standard chess only/);
});

test("replay exports one game, and never writes over its input", { tags: ["slow"] }, () => {
  const [file, pgn] = ["games.jsonl", "game.pgn"].map((name) => join(tempFolder(), name));
  writeFileSync(file, fixture("games-v1.jsonl"));
  expect(cli(["replay", file, "--game", "3", "--pgn", pgn]).status).toBe(0);
  expect(readFileSync(pgn, "utf8")).toBe(recordToPgn(SAMPLE[2], 2));
  expect(cli(["replay", file, "--html", file]).stderr).toMatch(/is not (PGN|a web page)|would overwrite/);
});

test("exported tags count the pairs, stand in order, and are escaped", async () => {
  const [white, records] = ['a"]\\ [Black "b', []];
  const options = { variant: "standard", games: 4, maxTurns: 2, fens: ["4k3/8/8/8/8/8/8/R3K3 b Q -"] };
  await match("random", "greedy", { ...options, onGame: (record) => records.push({ ...record, white }) });
  const [file, pgn] = [
    tempFile(records.map((record) => JSON.stringify(record)).join("\n")),
    join(tempFolder(), "out.pgn"),
  ];
  cli(["replay", file, "--pgn", pgn]);
  const text = readFileSync(pgn, "utf8");
  expect(text).toBe(records.map(recordToPgn).join("\n"));
  const tags = parsePgn(text).map(({ headers }) => Object.fromEntries(headers));
  expect(tags.map(({ Round, White }) => Round + White)).toEqual([1, 1, 2, 2].map((round) => round + white));
  expect(Object.keys(tags[0]).slice(7)).toEqual(["FEN", "SetUp", "Termination", "TerminationDetails"]);
});

test.each([
  ["% note \n".repeat(400), 2],
  [`${"% note \r\n".repeat(30)}1. e4 *`, 0],
])("a file of notes is told from PGN without a search that never ends (%#)", (old, status) => {
  const file = tempFile(JSON.stringify(SAMPLE[2]));
  expect(cli(["replay", file, "--pgn", tempFile(old)]).status).toBe(status);
});
