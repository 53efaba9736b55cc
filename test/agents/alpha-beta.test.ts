import { Game } from "dicechess-env";
import { expect, test } from "vitest";
import { winsAtLeast } from "../../agents/alpha-beta/captures.js";
import { GameEvaluation } from "../../agents/alpha-beta/game-evaluation.js";
import { centipawnsOf, MATE } from "../../agents/alpha-beta/scores.js";
import { AlphaBeta } from "../../agents/alpha-beta/search.js";
import { actionsOf } from "../../agents/alpha-beta/searching.js";
import { play } from "../support/helpers.js";
import { positionsFrom } from "../support/models.js";

const STANDARD = { variant: "standard" } as const;
const boardOf = (game) => game.fen().split(" ")[0];
const gameAt = (fen, moves = "") => (moves ? play(Game.fromFen(fen, STANDARD), moves) : Game.fromFen(fen, STANDARD));

/** Material, and a little noise that depends on the position alone. */
function valueOf(game) {
  let lead = 0;
  let noise = game.player();
  for (const letter of boardOf(game)) {
    lead +=
      ([1, 3, 3, 5, 9]["pnbrq".indexOf(letter.toLowerCase())] ?? 0) * (letter < "a" === (game.player() === 0) ? 1 : -1);
    noise = (31 * noise + letter.charCodeAt(0)) % 101;
  }
  return Math.tanh(lead / 6 + noise / 1000);
}

const searcher = () => new AlphaBeta(new GameEvaluation(valueOf));
const bestOf = (game, limits) =>
  game.actionToString(actionsOf(game, searcher().search(game, limits).lines[0].moves)[0]);

/** Every move to the depth; and after that every way out of check, or else every capture and new queen, or none. */
function minimax(game, depth, ply, wasCheck = false) {
  const result = game.result();
  if (result) return result.reason === "checkmate" ? ply - MATE : 0;
  const mayStand = depth <= 0 && !wasCheck;
  let best = mayStand ? centipawnsOf(2 * Math.atanh(valueOf(game))) : -Infinity;
  for (const action of game.legalActions()) {
    const san = game.actionToSan(action);
    if (mayStand && (!/x|=Q/.test(san) || /=[NBR]/.test(san))) continue;
    game.apply(action);
    best = Math.max(best, 0 - minimax(game, depth - 1, ply + 1, san.includes("+")));
    game.undo();
  }
  return best;
}

test.each([
  ["8/2p5/3p4/KP5r/1R3p1k/8/4P1P1/8 w - - 0 1", 2],
  ["4k2r/1P6/8/8/3p4/8/4P1p1/R3K3 w Qk - 0 1", 2],
  ["7k/5K2/6P1/8/8/1n6/8/8 w - - 97 1", 3],
])("with the pruning off, every move from %s gets the score of plain minimax", { tags: ["slow"] }, (fen, depth) => {
  for (const game of positionsFrom(fen, STANDARD, 1, 4)) {
    const wanted = game.legalActions().map((action) => {
      const after = game.clone();
      after.apply(action);
      return 0 - minimax(after, depth - 1, 1, game.actionToSan(action).includes("+"));
    });
    for (const lineCount of [1, 3, Infinity]) {
      const { lines } = searcher().search(game, { depth, prunes: false, lineCount });
      expect(lines.map(({ score }) => score)).toEqual(wanted.toSorted((a, b) => b - a).slice(0, lineCount));
      for (const { moves, score } of lines)
        expect(wanted[game.legalActions().indexOf(actionsOf(game, moves)[0])]).toBe(score);
    }
  }
});

test.each([
  ["6k1/5ppp/8/8/8/8/8/R3K3 w - - 99 1", "a1a8", 1],
  ["kbK5/pp6/1P6/8/8/8/8/R7 w - - 0 1", "a1a6", 2],
  ["6nb/5Ppk/6pp/8/8/8/8/K7 w - - 0 1", "f7f8n", 1],
  ["r5k1/5Npp/8/8/2Q5/8/8/6K1 w - - 0 1", "f7h6", 3],
  ["5r1k/6pp/7N/8/2Q5/8/8/6K1 w - - 0 1", "c4g8", 2],
])("it finds the mate in %s", (fen, move, length) => {
  const game = gameAt(fen);
  const [{ moves, score }] = searcher().search(game, { nodes: 30_000 }).lines;
  expect([game.actionToString(actionsOf(game, moves)[0]), MATE - score]).toEqual([move, 2 * length - 1]);
  for (const action of actionsOf(game, moves)) game.apply(action);
  expect(game.result()?.reason).toBe("checkmate");
});

test("it knows the game's repetitions: a third occurrence draws, and a second does not", () => {
  const LOST = "6nk/8/8/8/8/8/RR6/K5N1 b - - 0 1";
  const round = "g8f6 g1f3 f6g8 f3g1";
  const scoreAfter = (moves) => searcher().search(gameAt(LOST, moves), { depth: 1 }).lines[0].score;
  expect(scoreAfter(round)).toBeLessThan(-300);
  expect(scoreAfter(`${round} g8f6 g1f3 f6g8 f3e5 g8f6 e5f3`)).toBe(0);
});

test("a budget in nodes is kept exactly, and gives the same result whatever was searched before", () => {
  const [first, second] = positionsFrom(undefined, STANDARD, 2, 30).slice(-2);
  const used = searcher();
  used.search(second, { nodes: 900 });
  used.search(first, { nodes: 2000 });
  expect(used.search(first, { nodes: 1500 })).toEqual({ ...searcher().search(first, { nodes: 1500 }), nodes: 1500 });
  expect(first.legalActions()).toContain(first.stringToAction(bestOf(first, { nodes: 1 })));
});

test.each([
  ["1k1r4/1pp4p/p7/4p3/8/P5P1/1PP4P/2K1R3 w - - 0 1", "e1e5", 1],
  ["1k1r3q/1ppn3p/p4b2/4p3/8/P2N2P1/1PP1R1BP/2K1Q3 w - - 0 1", "d3e5", -2],
  ["3rk3/8/8/3p4/8/8/3R4/3RK3 w - - 0 1", "d2d5", 1],
  ["4k3/3p4/8/8/8/8/3Q4/3RK3 w - - 0 1", "d2d7", 1],
  ["4k3/8/2p5/8/8/4N3/8/4K3 w - - 0 1", "e3d5", -3],
])("in %s, the exchange that %s begins wins %i", (fen, text, pawns) => {
  const game = gameAt(fen);
  const move = game.play.codec.decode(game.stringToAction(text), 0);
  expect([pawns, pawns + 1].map((least) => winsAtLeast(game.play.state.position, move, least))).toEqual([true, false]);
});
