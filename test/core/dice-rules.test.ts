import { Game, legalTurns, START_FEN } from "dicechess-env";
import { expect, test } from "vitest";
import { bruteForceTurns } from "../support/brute-force.js";
import { cells, legalMoves, OPEN_PAWNS, picker, play, started } from "../support/helpers.js";
import { crampedPosition, withRoll } from "../support/positions.js";

const SCALE = Number(process.env.SOAK ?? 1) / 4;
const asText = (turns) =>
  turns
    .map((moves) => moves.join(" "))
    .sort()
    .join("\n");

/** Holds a rolled game's turns to the oracle, plays one of them, and compares where it ends. */
function playCheckedTurn(game, enPassant, pick) {
  const fen = game.fen();
  const turns = bruteForceTurns(fen, enPassant);
  expect(asText(legalTurns(fen, { enPassant })), fen).toBe(asText(turns.map((turn) => turn.moves)));
  const turn = pick(turns);
  play(game, turn ? turn.moves.join(" ") : "pass");
  if (turn) expect(game.fen().split(" ").slice(0, 4).join(" "), fen).toBe(turn.end());
}

test.each(["any", "adjacent"])("cramped turns agree with brute force (%s)", (enPassant) => {
  const pick = picker(enPassant);
  for (let count = 0; count < 1200 * SCALE; count++) {
    playCheckedTurn(Game.fromFen(withRoll(crampedPosition(pick), pick), { enPassant }), enPassant, pick);
  }
});

test.each(["any", "adjacent"])("turns of random games agree with brute force (%s)", (enPassant) => {
  const pick = picker(enPassant);
  for (let count = 0; count < 8 * SCALE; count++) {
    const game = Game.fromFen(pick([START_FEN, OPEN_PAWNS]), { enPassant, maxTurns: 25 });
    while (!game.result()) playCheckedTurn(play(game, withRoll("-", pick)), enPassant, pick);
  }
});

test("a turn is judged from its roll, and a loaded one from where it stands", () => {
  const game = play(Game.fromFen("8/8/8/2k5/8/1N6/2P5/K7 w - - 0 1 PPN"), "c2c4");
  expect(legalMoves(game)).toEqual(["b3c5"]);
  expect(legalMoves(Game.fromFen(game.fen()))).toContain("b3d4");
  expect(play(game, "b3c5").fen()).toBe("8/8/8/2N5/2P5/8/8/K7 w - c3 0 1 -");
  expect(game.result()).toEqual({ reason: "king-capture", rewards: [1, -1] });
});

test("three double pushes leave three targets, which last one turn", () => {
  const game = play(Game.fromFen(), "PPP a2a4 c2c4 e2e4");
  expect(game.fen()).toBe("rnbqkbnr/pppppppp/8/8/P1P1P3/8/1P1P1PPP/RNBQKBNR b KQkq a3c3e3 0 1 -");
  expect(play(game, "PPN b7b5").fen()).toContain(" a3b6c3e3 0 1 pn");
  expect(play(game, "h7h6 g8f6").fen()).toContain(" w KQkq b6 1 2 -");
});

test.each([
  ["any", true],
  ["adjacent", false],
])("with %s, a pawn that has just arrived may take: %s", (enPassant, allowed) => {
  const game = play(Game.fromFen("k7/8/8/3p4/4P3/8/7P/K7 w - d6 0 1 PPP", { enPassant }), "e4e5");
  expect(legalMoves(game).includes("e5d6")).toBe(allowed);
});

test("a pawn that takes the king on the last rank stays a pawn", () => {
  const game = Game.fromFen("k7/1P6/8/8/8/8/8/K7 w - - 0 1 P");
  expect(legalMoves(game)).toEqual(["b7a8", "b7b8b", "b7b8n", "b7b8q", "b7b8r"]);
  expect(Game.fromFen(play(game, "b7a8").fen()).fen()).toBe("P7/8/8/8/8/8/8/K7 w - - 0 1 -");
});

test("castling spends two dice and ignores attacks", () => {
  const game = play(Game.fromFen("k3rr2/8/8/8/8/8/P7/4K2R w K - 0 1 PRK"), "e1h1");
  expect(game.fen()).toBe("k3rr2/8/8/8/8/8/P7/5RK1 w - - 1 1 P");
});

test("only a turn that ends at 100 draws, and a pass leaves the clock", () => {
  const fen = "k7/8/8/8/8/8/P7/K7 w - - 99 1 PKK";
  expect(play(Game.fromFen(fen), "a1b1 b1c1 a2a3").result()).toBeNull();
  expect(play(Game.fromFen(fen.replace("PKK", "QQK")), "a1b1").result()?.reason).toBe("fifty-moves");
  expect(play(Game.fromFen(fen.replace("PKK", "QQQ")), "pass").fen()).toContain(" b - - 99 1 -");
});

test("repetition shows in channel 19 for the whole turn, and draws nothing", () => {
  const env = play(started({ chance: "explicit" }), "QQQ pass");
  expect(cells(env.last().observation, 19)).toBe("");
  for (let lap = 0; lap < 400; lap++) play(env, "QQQ pass");
  expect(cells(play(env, "PPP e7e5").last().observation, 19)).toBe("all");
  expect(cells(play(env, "a7a6 a6a5").last().observation, 19)).toBe("");
});

test("a board on which nothing can move is truncated, even with no turn limit", () => {
  const env = started(
    { chance: "auto", maxTurns: Infinity },
    { fen: "BBBBBBBK/PPPPPPPP/8/8/8/8/pppppppp/bbbbbbbk w - -" },
  );
  expect(env.last()).toMatchObject({ truncation: true, info: { reason: "max-turns" } });
});

test("legalTurns needs dice, and has no turn for a pass", () => {
  expect(() => legalTurns(START_FEN)).toThrow(/rolled/);
  expect(legalTurns(`${START_FEN} QQK`)).toEqual([]);
});
