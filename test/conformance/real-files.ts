// Other people's PGN, EPD, puzzles and opening book. Each suite is a file, how to list its cases, and how to check one.
import assert from "node:assert/strict";
import { join } from "node:path";
import { Game, legalTurns } from "dicechess-env";
import { readGames, readPositions } from "dicechess-env/data";
import { all } from "./cases.js";
import { parseJsonLines } from "./vectors.js";

/** Its main line has the null move Z0. The expected values play that, and the specification leaves such a game out. */
const WITH_NULL_MOVE = "public/python-chess/anastasian-lewis.pgn";

async function checkPgn({ file, leftOut, games }, folder) {
  const read = await all(readGames(join(folder, file)));
  if (file === WITH_NULL_MOVE) return assert.match(read[0].error, /"Z0" is a null move/);
  const good = read.flatMap(({ game }) =>
    game ? { moves: game.steps.length, result: game.result, end: game.end } : [],
  );
  assert.deepEqual({ file, leftOut: read.length - good.length, games: good }, { file, leftOut, games });
}

/** Each line of the file past its `headings`, with what was read from it. */
const positionsBeside = (headings) => async (text, path) => {
  const read = await all(readPositions(path, { variant: "standard" }));
  return text
    .trim()
    .split("\n")
    .slice(headings)
    .map((line, nth) => ({ text: line, ...read[nth] }));
};
const withoutTarget = (fen) => fen.split(" ").slice(0, 3);

export const REAL_FILE_SUITES = [
  ["vectors/pgn-games.jsonl", parseJsonLines, checkPgn],
  ...["bratko-kopec", "endgame"].map((name) => [
    `public/python-chess/${name}.epd`,
    positionsBeside(0),
    ({ text, fen, error }) => {
      assert.deepEqual(withoutTarget(fen ?? error), withoutTarget(text));
      for (const move of / bm (.*?);/.exec(text)?.[1].split(" ") ?? [])
        Game.fromFen(fen, { variant: "standard" }).stringToAction(move);
    },
  ]),
  [
    "public/lichess/puzzles.csv",
    positionsBeside(1),
    ({ text, fen }) => {
      const [, given, moves] = text.split(",");
      assert.equal(fen, given);
      const game = Game.fromFen(fen, { variant: "standard" });
      for (const move of moves.split(" ")) game.apply(game.stringToAction(move));
    },
  ],
  [
    "public/dicechess-engine/opening_book.json",
    (text) => Object.entries(JSON.parse(text)),
    ([fen, turn]) =>
      assert.ok(
        legalTurns(fen).some((moves) => moves.join() === turn),
        `${turn} in ${fen}`,
      ),
  ],
];
