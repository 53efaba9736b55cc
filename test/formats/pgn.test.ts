import { gzipSync } from "node:zlib";
import { Chess } from "chess.js";
import { Chess as Position } from "chessops/chess";
import { makeFen } from "chessops/fen";
import { ChildNode, defaultGame, makePgn } from "chessops/pgn";
import { makeSan } from "chessops/san";
import { parseUci } from "chessops/util";
import { Game, START_FEN } from "dicechess-env";
import { match, recordToPgn } from "dicechess-env/agents";
import { readGames } from "dicechess-env/data";
import fc from "fast-check";
import { expect, test } from "vitest";
import { PgnScanner } from "../../formats/pgn/scanner.js";
import { all } from "../conformance/cases.js";
import { OPEN_PAWNS, picker, tempFile } from "../support/helpers.js";

const read = (content) => all(readGames(tempFile(content)));
const summary = (entries) =>
  entries.map(({ line, game, error }) => `${line} ${error ?? `${game.steps.join(" ")} ${game.result}`}`);

/** Cut into chunks of this size, which the files here are too small to be. */
function scanned(text, size = Infinity) {
  const scanner = new PgnScanner();
  const entries = [];
  for (let at = 0; at < text.length; at += size) entries.push(...scanner.scan(text.slice(at, at + size)));
  return [...entries, ...scanner.scan()];
}

function randomMoves(fen, seed, count) {
  const [game, pick] = [Game.fromFen(fen, { variant: "standard" }), picker(seed)];
  for (let ply = 0; ply < count && (game.playOn(), !game.result()); ply++) game.apply(pick(game.legalActions()));
  return game.steps();
}

const comments = fc
  .array(fc.constantFrom(...'a (e4) [%clk 1:00] ; 1-0 * é $1 " 1.'.split(" "), "\n", " "))
  .map((parts) => parts.join(""));
const values = fc.string({ unit: fc.constantFrom(...'a "[]\\é{;') });

function byChessops({ seed, plies, comment, name }) {
  const game = defaultGame();
  game.headers.set("White", name);
  const grow = (node, position, moves, depth) => {
    for (const [ply, uci] of moves.entries()) {
      const child = new ChildNode({
        san: makeSan(position, parseUci(uci)),
        comments: ply % 5 === 0 ? [comment] : [],
        nags: ply % 7 === 0 ? [ply] : [],
      });
      node.children.push(child);
      if (ply % 9 === 2 && depth < 2)
        grow(node, position.clone(), randomMoves(makeFen(position.toSetup()), seed + ply, 4), depth + 1);
      position.play(parseUci(uci));
      node = child;
    }
  };
  const steps = randomMoves(START_FEN, seed, plies);
  grow(game.moves, Position.default(), steps, 0);
  return { text: makePgn(game), steps, name };
}

function byChessJs({ seed, plies, comment }) {
  const game = new Chess(OPEN_PAWNS);
  const steps = randomMoves(OPEN_PAWNS, seed, plies >> 2);
  for (const [ply, uci] of steps.entries()) {
    game.move({ from: uci.slice(0, 2), to: uci.slice(2, 4), promotion: uci[4] });
    if (ply % 4 === 0) game.setComment(comment);
  }
  return { text: game.pgn({ maxWidth: 40, newline: "\r\n" }), steps, name: "?" };
}

const written = fc
  .record({
    seed: fc.nat(1e6),
    plies: fc.nat(160),
    comment: comments,
    name: values,
    write: fc.constantFrom(byChessops, byChessJs),
  })
  .map((plan) => plan.write(plan));

test("games written by chessops and chess.js read back move for move, however the file is cut", () => {
  fc.assert(
    fc.property(fc.array(written, { minLength: 1, maxLength: 3 }), fc.integer({ min: 1, max: 300 }), (games, size) => {
      const entries = scanned(games.map(({ text }) => text).join("\n"), size);
      expect(entries.map(({ game, error }) => error ?? [game.steps, game.tags.White])).toEqual(
        games.map(({ steps, name }) => [steps, name]),
      );
    }),
    { numRuns: 30 },
  );
});

test("a mutated game gives games or named errors, the same in any chunks, and never hides the next", () => {
  const { text } = byChessops({ seed: 1, plies: 40, comment: "fine", name: "A" });
  const edits = fc.array(
    fc.tuple(
      fc.nat(text.length),
      fc.nat(6),
      fc.string({ unit: fc.constantFrom(...'{}()[]";%$*\\\n\r 1.-0Ne4\0é'), maxLength: 4 }),
    ),
    { maxLength: 5 },
  );
  fc.assert(
    fc.property(edits, fc.integer({ min: 1, max: 50 }), (changes, size) => {
      const mutated = changes.reduce((old, [at, cut, added]) => old.slice(0, at) + added + old.slice(at + cut), text);
      const file = `${mutated}\n\n[Event "next"]\n\n1. a3 {why} a6 0-1\n`;
      const entries = summary(scanned(file));
      expect(summary(scanned(file, size))).toEqual(entries);
      expect(entries.at(-1)).toMatch(/^\d+ a2a3 a7a6 0-1$/);
    }),
    { numRuns: 500 },
  );
});

test.each([
  ["1. e4 e5\n1. d4 d5 1-0 1. c4\n1... c5 *", ["1 e2e4 e7e5 *", "2 d2d4 d7d5 1-0", "2 c2c4 c7c5 *"]],
  [
    '% note\n[Result "0-1"]\n\n\n[White "A"] [Black "B"] e2e4 e7e5 ; 2. Ke2\n[Event "b"]\n1.e4!? $1 +- d5 2.e5 f5 3.exf6 e.p. ½-½ {end}',
    ["2 e2e4 e7e5 0-1", "6 e2e4 d7d5 e4e5 f7f5 e5f6 1/2-1/2"],
  ],
  ['[Event "a"]\n[Event "b"]\n1. e4 {see\n[Event "c"]\n} e5', ["1  *", "2 e2e4 e7e5 *"]],
  ["1. Nf3 Nf6 2. Ng1 Ng8 3. Nf3 Nf6 4. Ng1 Ng8 5. e4 1-0", [`1 ${"g1f3 g8f6 f3g1 f6g8 ".repeat(2)}e2e4 1-0`]],
  ['[FEN "8/8/8/8/8/k7/8/K7 w - - 99 80"]\n80. Kb1 Kb3 *', ["1 a1b1 a3b3 *"]],
  ["1. e4 (1. d4 1-0\n\n1. c4 *", ["1 Bad game: a variation is never closed", "3 c2c4 *"]],
  [
    "1. e4\n-- 2. d4 *\n1. e5 *\n1. f3 e5 2. g4 Qh4# 3. a3 *",
    [
      '1 Bad game: 1... "--" is a null move (line 2)',
      '3 Bad game: 1. "e5" is an illegal move',
      '4 Bad game: 3. "a3" is an illegal move',
    ],
  ],
  [
    '[Variant "Atomic"]\n1. e4 *\n[FEN "x"]\n*',
    [expect.stringMatching(/^1 .*variant is "Atomic"/), expect.stringMatching(/^3 .*Bad FEN/)],
  ],
])("%j", async (text, wanted) => {
  expect(summary(await read(text))).toEqual(wanted);
});

test.each([
  [`[Event "${"x".repeat(10_000)}"]\n1. e4 *`, /tag is over 10,000/],
  [`1. e4 {${"x".repeat(1_000_001)}} *`, /comment is over a million/],
  [`1. e4 ${"(".repeat(1001)}${")".repeat(1001)} *`, /more than 1,000 deep/],
  [`1. ${"Nf3 Nf6 Ng1 Ng8 ".repeat(5001)}*`, /more than 20,000 moves/],
])("a limit is named, and the next game is read (%#)", { tags: ["slow"] }, async (text, cause) => {
  expect(summary(await read(`${text}\n[Event "next"]\n1. a3 *`))).toEqual([
    expect.stringMatching(cause),
    expect.stringMatching(/a2a3/),
  ]);
});

test("UTF-8, UTF-16, Windows-1252 and gzip read alike, across the edge of a chunk too", async () => {
  const text = `{${"x".repeat(65_515)}}\n[White "O’Réé "K" C:\\"]\r1. e4 *`;
  const legacy = Buffer.from(text.replace("’", "\x92"), "latin1");
  for (const bytes of [
    text,
    `\ufeff${text}`,
    Buffer.from(`\ufeff${text}`, "utf16le"),
    legacy,
    Buffer.concat([gzipSync(text.slice(0, 9)), gzipSync(text.slice(9))]),
  ])
    expect((await read(bytes)).map(({ line, game }) => [line, game.tags.White])).toEqual([[2, 'O’Réé "K" C:\\']]);
});

test.each([
  [Buffer.from("28b52ffd0000", "hex"), /packed by zstd.*zstd -dc .*input \| dicechess-env/],
  [gzipSync("1. e4 *\n".repeat(99)).subarray(0, -9), /gzip data is cut short/],
  [`${START_FEN}\n`, /should hold games.*seems to be a list of positions/],
  ["<!doctype html>", /seems to be HTML/],
  ['{\n"a": 1}', /seems to be JSON/],
])("a file that can't be read as games is one line (%#)", async (content, cause) => {
  await expect(read(content)).rejects.toThrow(cause);
});

test("an export has the standard's Termination and a normalised FEN, and reads back", async () => {
  const records = [];
  await match("random", "random", {
    variant: "standard",
    games: 2,
    maxTurns: 9,
    fens: [OPEN_PAWNS],
    onGame: (record) => records.push(record),
  });
  const [{ game }] = await read(recordToPgn({ ...records[0], start: OPEN_PAWNS.replace("KQkq - 0 1", "qkQK -") }));
  expect(game).toMatchObject({
    steps: records[0].steps,
    end: records[0].end,
    tags: { Termination: "adjudication", FEN: OPEN_PAWNS },
  });
});

const FIANCHETTO = ["1. g3 g6 2. Bg2 Bg7 3. Nf3 Nf6", "g2g3 g7g6 f1g2 f8g7 g1f3 g8f6"];

test.each([
  ['[White Elo "1500"]\n1. e4\n[White Elo "1"] [Result "0-1"]\n[oops\n1. d4', ["1 e2e4 *", "3 d2d4 0-1"]],
  [
    '[FEN 8/8]\n1. e4 *\n[Variant: "atomic" x]\n1. e4 *',
    [/^1 Bad game/, /^3 Bad game/].map((one) => expect.stringMatching(one)),
  ],
  ["1. g3= g6+= 2. Bg2± Bg7+/- 3. Nf3!?∞ *", ["1 g2g3 g7g6 f1g2 f8g7 g1f3 *"]],
  ["e2e4 e7e5\r\n\r\nd2d4 d7d5", ["1 e2e4 e7e5 *", "3 d2d4 d7d5 *"]],
  ["e4 e5\nNf3 Nc6\nBb5", ["1 e2e4 e7e5 g1f3 b8c6 f1b5 *"]],
  ["e4 e5\nd4 d5 1-0", ["1 e2e4 e7e5 d2d4 d7d5 1-0"]],
  ["e4 e5\ne4 e4\ne4 c5", ["1 e2e4 e7e5 *", expect.stringMatching(/^2 Bad game/), "3 e2e4 c7c5 *"]],
  [`[Result "0-0"]\n${FIANCHETTO[0]} 0-0\n1. e4`, [`1 ${FIANCHETTO[1]} *`, "3 e2e4 *"]],
  [`[Result "0-0"]\n${FIANCHETTO[0]} 4. 0-0 0-0 0-0`, [`1 ${FIANCHETTO[1]} e1g1 e8g8 *`]],
  [`[Result "0-0"]\n${FIANCHETTO[0]} 4. 0-0 *`, [`1 ${FIANCHETTO[1]} e1g1 *`]],
  [`${FIANCHETTO[0]} 0-0`, [`1 ${FIANCHETTO[1]} e1g1 *`]],
])("%j", async (text, wanted) => {
  expect(summary(await read(text))).toEqual(wanted);
});

test("a long file has a game to a line too, wherever its head is cut", async () => {
  expect(new Set(summary(await read("e2e4 e7e5 g1f3\n".repeat(9000))).map((one) => one.replace(/^\d+ /, "")))).toEqual(
    new Set(["e2e4 e7e5 g1f3 *"]),
  );
});
