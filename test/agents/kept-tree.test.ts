import { Game, START_FEN } from "dicechess-env";
import { mctsAgent } from "dicechess-env/agents";
import { expect, test } from "vitest";
import { play } from "../support/helpers.js";

/** An agent whose evaluator notes how many games each call had. */
function countingAgent() {
  const calls = [];
  const evaluator = (games) => (calls.push(games.length), games.map(() => ({ value: 0 })));
  const agent = mctsAgent({ simulations: 64, evaluator, seed: 1 });
  const evaluationsFor = async (game) => {
    calls.length = 0;
    const action = await agent.act(game.clone());
    expect(game.legalActions()).toContain(action);
    return [calls.length, action];
  };
  return { agent, calls, evaluationsFor };
}

test("the next move of a turn starts from the last move's tree", async () => {
  const { evaluationsFor } = countingAgent();
  const game = Game.fromFen(`${START_FEN} NNN`);
  game.apply((await evaluationsFor(game))[1]);
  const [[kept], [fresh]] = [await evaluationsFor(game), await countingAgent().evaluationsFor(game)];
  expect(kept).toBeLessThan(0.9 * fresh);
});

test("a tree is not taken for another game that began with the same moves", async () => {
  const { evaluationsFor } = countingAgent();
  const [, first] = await evaluationsFor(Game.fromFen(`${START_FEN} NNN`));
  const other = Game.fromFen(`${START_FEN} PPN`);
  other.apply(first);
  const [[evaluations, action]] = [await evaluationsFor(other)];
  expect(other.actionToString(action)).toMatch(/^[a-h]2/);
  expect(evaluations).toBeGreaterThanOrEqual(64);
});

test("games keep their own trees when a batch changes its order, and their leaves share each call", async () => {
  const { agent, calls } = countingAgent();
  const games = ["NNN", "PPP", "PPN"].map((dice) => play(Game.fromFen(), dice));
  for (let move = 0; move < 3; move++) {
    const actions = await agent.actBatch(games.reverse().map((game) => game.clone()));
    games.forEach((game, index) => game.apply(actions[index]));
  }
  expect(games.map((game) => game.player())).toEqual([1, 1, 1]);
  expect(calls[0]).toBe(3);
});
