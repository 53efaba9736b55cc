import { Chess } from "chess.js";
import { Game, START_FEN } from "dicechess-env";
import { expect, test } from "vitest";
import { OPEN_PAWNS } from "../support/helpers.js";
import { positionsFrom } from "../support/models.js";

const QUEENS = "1r6/P1P3k1/8/8/1Q5Q/8/8/1Q2K2R w K - 0 1";

test.each([START_FEN, OPEN_PAWNS, QUEENS])("SAN from %s is what chess.js writes, and reads back", (fen) => {
  for (const game of positionsFrom(fen, { variant: "standard" }, 1, 25)) {
    const actions = game.legalActions();
    const written = actions.map((action) => game.actionToSan(action));
    expect(written.toSorted()).toEqual(new Chess(game.fen()).moves().sort());
    expect(written.map((text) => game.stringToAction(text))).toEqual(actions);
  }
});

test("in Dice Chess every legal move reads back, and none has a check mark", () => {
  for (const game of [1, 2, 3, 4].flatMap((seed) => positionsFrom(seed & 1 ? OPEN_PAWNS : QUEENS, {}, seed, 60))) {
    const written = game.legalActions().map((action) => game.actionToSan(action));
    expect(written.map((text) => game.stringToAction(text))).toEqual(game.legalActions());
    expect(written.join()).not.toMatch(/[+#]/);
  }
});

const MIXED = "r3k2r/1P6/8/3pP3/8/2p5/1P6/RN2K1BR w KQkq d6 0 1";

test.each([
  ["Nbxc3 Nc3 N1c3+ Nb1c3 ♘xc3!? ♞c3 nc3 Nb1-c3 b1c3 B1C3 Nb1:c3", "b1c3"],
  ["bxc3 bc3 b2xc3 Pxc3 ♙xc3", "b2c3"],
  ["exd6 ed6 exd6e.p. exd6ep EXD6", "e5d6"],
  ["b8=Q b8Q b8q b8(Q) b8/Q b8=♕+", "b7b8q"],
  ["bxa8=N ba8N", "b7a8n"],
  ["B4 b4 b2-b4 b4#", "b2b4"],
  ["Be3 Bxe3 bg1e3", "g1e3"],
])("%s all mean %s", (texts, move) => {
  const game = Game.fromFen(MIXED, { variant: "standard" });
  for (const text of texts.split(" ")) expect(game.actionToString(game.stringToAction(text)), text).toBe(move);
});

test("castling has many spellings, and what is illegal, ambiguous or no move is named", () => {
  const game = Game.fromFen("4k3/P7/8/8/8/2p5/1N3N2/R3K2R w KQ - 0 1", { variant: "standard" });
  expect(
    ["O-O", "0-0", "o-o+", "e1-h1", "0–0–0", "O-O-O"].map((text) => game.actionToString(game.stringToAction(text))),
  ).toEqual([...Array(4).fill("e1g1"), ...Array(2).fill("e1c1")]);
  expect(() => game.stringToAction("Nd3")).toThrow(/ambiguous/);
  expect(() => game.stringToAction("a8")).toThrow(/without a promotion piece/);
  for (const text of ["Qb2d3", "c3", "Nfd3=Q", "a8=K"]) expect(() => game.stringToAction(text)).toThrow(/illegal move/);
  expect(() => game.stringToAction("hello")).toThrow(/not a move/);
  expect(() => game.actionToSan(game.stringToAction("a1h8"))).toThrow(/illegal/);
});

test("only a piece that may move now counts as a rival, and a pawn takes the king without promoting", () => {
  const game = Game.fromFen("1k6/P7/8/8/8/8/8/N1N1K3 w - - 0 1 P");
  expect(game.actionToSan(game.stringToAction("a7b8"))).toBe("axb8");
  expect(() => game.stringToAction("Nab3")).toThrow(/illegal/);
  expect(Game.fromFen().actionToSan(Game.fromFen().stringToAction("PPN"))).toBe("PPN");
});
