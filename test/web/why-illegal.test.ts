import { expect, test } from "vitest";
import { Game, START_FEN } from "../../env/index.js";
import { kingRisks } from "../../web/game/king-risk.js";
import { unhinderedMoves, whyIllegal } from "../../web/game/why-illegal.js";
import { legalMoves, picker, play } from "../support/helpers.js";
import { DUTY } from "../support/options.js";
import { crampedPosition, withRoll } from "../support/positions.js";

const STANDARD = { variant: "standard" };

test.each([
  [`${START_FEN} PPN`, {}, "", "e4e5", /no piece on e4/],
  [`${START_FEN} PPN`, {}, "", "f1c4", /None of your dice shows a bishop/],
  [`${START_FEN} PPN`, {}, "", "e2e5", /pawn on e2 can't go to e5/],
  [`${START_FEN} PBB`, {}, "", "a2a3", /most-dice rule.*as with [b-g][34], B\w+, B\w+\./],
  [DUTY, {}, "c2c4", "b3d4", /most-dice rule.*take the king\.$/],
  ["4k3/8/8/8/8/8/8/4K2R w K - 0 1 KKQ", {}, "", "e1g1", /needs a rook die/],
  ["k7/8/8/3p4/4P3/8/7P/K7 w - d6 0 1 PPP", { enPassant: "adjacent" }, "e4e5", "e5d6", /may not take en passant/],
  ["k7/4P3/8/8/8/8/8/K7 w - -", STANDARD, "", "e7e8", /must name its piece/],
  ["k3r3/8/8/8/8/8/4N3/4K3 w - -", STANDARD, "", "e2c3", /leave your king in check/],
  ["k4r2/8/8/8/8/8/8/4K2R w K -", STANDARD, "", "e1g1", /may not castle/],
])("in %s %j after %j, %s is refused with its reason", (fen, options, before, move, reason) => {
  const game = Game.fromFen(fen, options);
  if (before) play(game, before);
  expect(legalMoves(game)).not.toContain(move);
  expect(whyIllegal(game, move, options.enPassant ?? "any")).toMatch(reason);
});

test("every legal move is among the unhindered ones", () => {
  const pick = picker(1);
  for (let count = 0; count < 100; count++) {
    const game = Game.fromFen(withRoll(crampedPosition(pick), pick));
    for (const move of legalMoves(game).filter((one) => one !== "pass"))
      expect(unhinderedMoves(game, move.slice(0, 2)), game.fen()).toContain(move);
  }
});

test("each king's risk comes from the other side's dice", () => {
  const rookOnKing = "k7/8/8/8/8/8/8/R6K";
  expect(kingRisks(Game.fromFen(`${rookOnKing} b - -`), "any")).toEqual([0, 91 / 216]);
  expect(kingRisks(Game.fromFen(`${rookOnKing} w - - 0 1 RQQ`), "any")).toEqual([0, 1]);
  expect(kingRisks(Game.fromFen(`${rookOnKing} w - - 0 1 QQK`), "any")).toEqual([0, 0]);
});
