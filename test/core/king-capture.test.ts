import { Game, kingCaptureChance, START_FEN, VectorEnv } from "dicechess-env";
import { expectimaxAgent, greedyAgent, mctsAgent } from "dicechess-env/agents";
import { expect, test } from "vitest";
import { diceSpent, generateDiceMoves } from "../../core/dice-moves.js";
import { countDice, EVERY_FACE, handHolds, ROLLS as HANDS } from "../../core/dice.js";
import { parseFen } from "../../core/fen.js";
import { countWinningThrows, recallWinningThrows, rollWins } from "../../core/king-capture.js";
import { MoveList } from "../../core/move-list.js";
import { afterMoves } from "../../core/turns.js";
import { KING, moveTo } from "../../core/types.js";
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

/** Every sequence of moves, with none of the search's short cuts. The moves themselves are held to brute force elsewhere. */
function winningHands(position, lists, spent = 0, hands = new Set<number>()) {
  const list = lists[countDice(spent)];
  generateDiceMoves(position, list, EVERY_FACE);
  for (const move of list.moves.slice(0, list.count)) {
    const hand = spent + diceSpent(position, move);
    if (position.roleAt(moveTo(move)) === KING) hands.add(hand);
    else if (countDice(hand) < 3) afterMoves(position, [move], () => winningHands(position, lists, hand, hands));
  }
  return hands;
}

test("the rolls that win are those of a search without short cuts, and a limit only rounds a count up", () => {
  const [pick, lists] = [picker(5), [0, 1, 2].map(() => new MoveList())];
  const env = new VectorEnv({ numEnvs: 1, seed: 5, masks: false });
  env.reset();
  for (let count = 0; count < 120 * Number(process.env.SOAK ?? 1); count++) {
    env.step(env.sampleActions());
    const fen = count % 3 === 0 ? env.game(0).fen() : crampedPosition(pick);
    const position = Object.assign(parseFen(fen, "dice"), { adjacentOnly: pick([false, true]) });
    const hands = [...winningHands(position, lists)];
    const wanted = Array.from(HANDS, (roll) => hands.some((hand) => handHolds(roll, hand)));
    const throws = countWinningThrows(position);
    expect(wanted.map((_, roll) => rollWins(roll)).join(), fen).toBe(wanted.join());
    const most = pick([0, 1, 16, 91]);
    expect(throws > most ? [throws, 216] : [throws], fen).toContain(recallWinningThrows(position, most));
    expect(recallWinningThrows(position), fen).toBe(throws);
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
