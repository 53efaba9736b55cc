import { expect, test } from "vitest";
import { Game, START_FEN } from "../../env/index.js";
import { describeSteps, describeUnspent } from "../../web/game/steps.js";
import { readTypedMoves } from "../../web/game/typed-moves.js";
import { legalMoves, picker } from "../support/helpers.js";
import { crampedPosition, withRoll } from "../support/positions.js";

const gameOf = (fen) => Game.fromFen(fen, { variant: fen.split(" ").length > 6 ? "dice" : "standard" });

test.each([
  [`${START_FEN} PBB`, "a3", /most-dice rule/],
  [`${START_FEN} NNB`, "a3", /None of your dice shows a pawn/],
  [`${START_FEN} NNB`, "Nd4", /No knight of yours can go to d4/],
  [`${START_FEN} NNB`, "Nf3 Nf5", /No knight of yours can go to f5/],
  [`${START_FEN} NQQ`, "Nf3 Nf6", /turn ends with Nf3/],
  [`${START_FEN} NNB`, "PASS", /can't pass/],
  [`${START_FEN} NNB`, "roll", /Type a move/],
  [START_FEN, "", /Type a move/],
  [START_FEN, "e5", /pawn on e2 can't go to e5/],
  [START_FEN, "e2f7", /pawn on e2 can't go to f7/],
  [START_FEN, "e2e4q", /Only a pawn that reaches the last rank/],
  [START_FEN, "O-O", /king on e1 can't go to g1/],
  [START_FEN, "hello", /not a move/],
  ["k3r3/8/8/8/8/8/4N3/4K3 w - - 0 1", "Nc3", /leave your king in check/],
  ["k3r3/8/8/8/8/8/4N3/4K3 w - - 0 1", "Qc3", /You have no queen/],
  ["k7/4P3/8/8/8/8/8/K7 w - - 0 1", "e8", /must name its piece/],
  ["k7/8/8/8/8/8/8/K1N1N3 w - - 0 1", "Nd3", /ambiguous/],
  ["k4r2/8/8/8/8/8/8/4K2R w K - 0 1", "O-O", /may not castle/],
])("in %s, %j is refused with its reason", (fen, text, reason) => {
  expect(() => readTypedMoves(gameOf(fen), text, "any")).toThrow(reason);
});

test.each([
  [`${START_FEN} PPP`, "e4 e5", ["e2e4", "e4e5"]],
  [`${START_FEN} PPP`, " e2 e4 ", ["e2e4"]],
  [`${START_FEN} PPN`, "e2e4, Nf3", ["e2e4", "g1f3"]],
  ["7k/8/8/B7/8/8/8/1N2B2K w - - 0 1", "Bec3+", ["e1c3"]],
  ["k7/8/8/4B3/8/8/8/1N2B2K w - - 0 1", "B1c3", ["e1c3"]],
])("in %s, %j plays %j", (fen, text, moves) => {
  expect(readTypedMoves(gameOf(fen), text, "any")).toEqual(moves);
});

test("any whole turn can be typed as it is shown", () => {
  const pick = picker(2);
  for (let count = 0; count < 200; count++) {
    const start = Game.fromFen(withRoll(crampedPosition(pick), pick));
    const game = start.clone();
    const shown = [];
    while (!game.result() && !game.isChanceNode() && legalMoves(game)[0] !== "pass") {
      const action = pick(game.legalActions());
      shown.push(game.actionToSan(action));
      game.apply(action);
    }
    if (shown.length > 0) expect(readTypedMoves(start, shown.join(" "), "any"), start.fen()).toEqual(game.steps());
  }
});

test.each([
  [START_FEN, "BQQ pass", "White passed, since no bishop or queen could move."],
  [START_FEN, "NNQ g1f3", ""],
  [START_FEN, "NNQ g1f3 f3g1 PPP", "White's turn ended with a die left, since no queen could move."],
  ["4k3/8/8/8/8/8/8/4K2R w K - 0 1", "RQK e1g1", "White's turn ended with a die left, since no queen could move."],
  ["k7/8/8/8/8/8/8/R6K w - - 0 1", "RQQ a1a8", ""],
])("from %s, the unspent dice of %s are explained as %j", (start, steps, sentence) => {
  expect(describeUnspent(describeSteps({ variant: "dice", enPassant: "any", start, steps: steps.split(" ") }))).toBe(
    sentence,
  );
});
