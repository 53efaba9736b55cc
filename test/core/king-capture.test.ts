import { Game, kingCaptureChance, START_FEN } from "dicechess-env";
import { expectimaxAgent, greedyAgent, mctsAgent } from "dicechess-env/agents";
import { expect, test } from "vitest";
import { parseFen } from "../../core/fen.js";
import { countWinningThrows, recallWinningThrows } from "../../core/king-capture.js";
import { bruteForceTurns } from "../support/brute-force.js";
import { picker } from "../support/helpers.js";
import { crampedPosition, withRoll } from "../support/positions.js";

const start = Game.fromFen();
const ROLLS = start.chanceOutcomes().map(({ action, probability }) => [start.actionToString(action), probability]);
const canWin = (fen) => bruteForceTurns(fen).some((turn) => turn.takesKing);

test("the chance equals brute force over all 56 rolls", () => {
  const pick = picker(1);
  for (let count = 0; count < 10 * Number(process.env.SOAK ?? 1); count++) {
    const fen = crampedPosition(pick);
    const winning = ROLLS.filter(([roll]) => canWin(fen.replace(/-$/, roll)));
    expect(kingCaptureChance(fen), fen).toBeCloseTo(
      winning.reduce((sum, [, chance]) => sum + chance, 0),
      12,
    );
  }
});

test("with dice in hand it is 0 or 1, and after the end 0", () => {
  const pick = picker(2);
  for (let count = 0; count < 1000; count++) {
    const fen = withRoll(crampedPosition(pick), pick).slice(0, pick([undefined, -1, -2]));
    expect(kingCaptureChance(fen), fen).toBe(Number(canWin(fen)));
  }
  expect([START_FEN, "8/8/8/8/8/8/8/K7 w - -"].map(kingCaptureChance)).toEqual([0, 0]);
});

test.each([
  ["greedy", greedyAgent()],
  ["expectimax", expectimaxAgent({ nodes: 1 })],
  ["mcts", mctsAgent({ simulations: 1 })],
])("%s finds every king capture within the turn", async (_, agent) => {
  const pick = picker(3);
  for (let found = 0; found < 100;) {
    const fen = withRoll(crampedPosition(pick), pick);
    if (!canWin(fen)) continue;
    found++;
    const game = Game.fromFen(fen);
    while (!game.result() && !game.isChanceNode()) game.apply(await agent.act(game));
    expect(game.result()?.reason, fen).toBe("king-capture");
  }
});

test("the remembered count equals a fresh one, also where only the turn or a right differs", () => {
  const pick = picker(4);
  const pawnTakesInPassing = "8/2k5/8/3pP3/8/8/8/K7 w - d6";
  const castles = "5k2/8/8/8/8/8/8/4K2R w K -";
  const fens = [pawnTakesInPassing, pawnTakesInPassing.replace("d6", "-"), castles, castles.replace(" K ", " - ")];
  for (let count = 0; count < 300; count++) fens.push(crampedPosition(pick));
  const counts = [...fens, ...fens].map((fen) => {
    const position = parseFen(fen, "dice");
    for (const turn of [position.turn ^ 1, position.turn]) {
      position.turn = turn;
      expect(recallWinningThrows(position), fen).toBe(countWinningThrows(position));
    }
    return recallWinningThrows(position);
  });
  expect(counts[0]).toBeGreaterThan(counts[1]);
});
