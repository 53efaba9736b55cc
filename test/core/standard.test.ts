import { Chess } from "chess.js";
import { Chess as Chessops } from "chessops/chess";
import { perft as chessopsPerft } from "chessops/debug";
import { parseFen } from "chessops/fen";
import { Game, perft, START_FEN } from "dicechess-env";
import { expect, test } from "vitest";
import { cells, legalMoves, OPEN_PAWNS, picker, play, started } from "../support/helpers.js";
import { crampedPosition } from "../support/positions.js";

const standard = (fen = START_FEN) => Game.fromFen(fen, { variant: "standard" });

// The counts that the Chess Programming Wiki publishes.
test.each([
  [START_FEN, 0, 1],
  [START_FEN, 5, 4865609],
  ["r3k2r/p1ppqpb1/bn2pnp1/3PN3/1p2P3/2N2Q1p/PPPBBPPP/R3K2R w KQkq -", 4, 4085603],
  ["8/2p5/3p4/KP5r/1R3p1k/8/4P1P1/8 w - -", 6, 11030083],
  ["r3k2r/Pppp1ppp/1b3nbN/nP6/BBP1P3/q4N2/Pp1P2PP/R2Q1RK1 w kq - 0 1", 5, 15833292],
  ["rnbq1k1r/pp1Pbppp/2p5/8/2B5/8/PPP1NnPP/RNBQK2R w KQ - 1 8", 4, 2103487],
])("perft of %s at depth %i", (fen, depth, leaves) => {
  expect(perft(fen, depth)).toBe(leaves);
});

test.each([-1, 1.5, 21, "3"])("perft refuses the depth %j", (depth) => {
  expect(() => perft(START_FEN, depth)).toThrow(/depth/);
});

test("perft agrees with chessops on cramped positions", () => {
  const pick = picker(1);
  let compared = 0;
  while (compared < 500) {
    const fen = crampedPosition(pick)
      .split(" ")
      .slice(0, 4)
      .join(" ")
      .replace(/([a-h][36])\w+$/, "$1");
    const reference = Chessops.fromSetup(parseFen(fen).unwrap());
    // chessops also drops a target whose pawn could not just have double-pushed.
    if (reference.isErr || (reference.value.epSquare === undefined) !== fen.endsWith("-")) continue;
    expect(perft(fen, 3), fen).toBe(chessopsPerft(reference.value, 3));
    compared++;
  }
});

function chessJsReason(chess) {
  if (chess.isCheckmate()) return "checkmate";
  if (chess.isStalemate()) return "stalemate";
  if (chess.isInsufficientMaterial()) return "insufficient-material";
  if (chess.isDrawByFiftyMoves()) return "fifty-moves";
  return chess.isThreefoldRepetition() ? "repetition" : undefined;
}

test("random games agree with chess.js move for move", () => {
  const pick = picker(2);
  const withoutTarget = (fen) => fen.split(" ").toSpliced(3, 1).join(" ");
  for (const fen of [START_FEN, OPEN_PAWNS, "7k/8/8/p1p1p1p1/P1P1P1P1/8/8/K7 w - - 0 1"]) {
    const [game, chess] = [standard(fen), new Chess(fen)];
    while (!game.result()) {
      const moves = legalMoves(game);
      expect(moves).toEqual(
        chess
          .moves({ verbose: true })
          .map((move) => move.lan)
          .sort(),
      );
      const move = pick(moves);
      play(game, move);
      chess.move({ from: move.slice(0, 2), to: move.slice(2, 4), promotion: move[4] });
      expect([withoutTarget(game.fen()), game.result()?.reason]).toEqual([
        withoutTarget(chess.fen()),
        chessJsReason(chess),
      ]);
    }
  }
});

test.each([
  ["k7/8/8/8/8/8/8/K7 w - -", "insufficient-material"],
  ["kn6/8/8/8/8/8/8/K7 w - -", "insufficient-material"],
  ["k1b5/8/8/8/8/8/8/KB1B4 w - -", "insufficient-material"],
  ["kb6/8/8/8/8/8/8/KB6 w - -", undefined],
  ["kn6/8/8/8/8/8/8/KN6 w - -", undefined],
  ["kn6/8/8/8/8/8/8/KB6 w - -", undefined],
  ["k6R/8/1K6/8/8/8/8/8 b - - 100 80", "checkmate"],
  ["k7/8/1K1B4/8/8/8/8/8 b - - 100 80", "stalemate"],
  ["k7/8/8/8/8/8/8/KR6 b - - 100 80", "fifty-moves"],
])("%s ends by %s", (fen, reason) => {
  expect(standard(fen).result()?.reason).toBe(reason);
});

test.each([
  ["no pawn can take", "4k3/8/8/8/8/8/4P3/4K3 w - -", "repetition"],
  ["the only taker is pinned", "3k4/8/8/8/3p4/8/4P3/3RK3 w - -", "repetition"],
  ["the capture is legal", "3k4/8/8/8/3p4/8/4P3/4K3 w - -", undefined],
])("a target counts for repetition only if it can be taken: %s", (_, fen, reason) => {
  const home = fen.startsWith("4k") ? "e8" : "d8";
  const game = play(standard(fen), "e2e4");
  expect(game.fen()).toContain(" e3 ");
  for (let lap = 0; lap < 2; lap++) play(game, `${home}e7 e1f1 e7${home} f1e1`);
  expect(game.result()?.reason).toBe(reason);
});

test("channel 19 marks the second occurrence", () => {
  const env = play(started({ variant: "standard" }), "g1f3 g8f6 f3g1");
  expect(cells(env.last().observation, 19)).toBe("");
  expect(cells(play(env, "f6g8").last().observation, 19)).toBe("all");
});
