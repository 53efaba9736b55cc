import { greedyAgent, match, MatchError, mctsAgent } from "dicechess-env/agents";
import { expect, test, vi } from "vitest";
import { picker } from "../support/helpers.js";

const byPosition = (game) => picker(game.fen())(game.legalActions());
const batched = (choose = byPosition) => ({
  act: () => expect.unreachable(),
  actBatch: vi.fn(async (games) => games.map(choose)),
});
const largestBatch = ({ actBatch }) => Math.max(...actBatch.mock.calls.map(([games]) => games.length));

async function recordsOf(a, b, options) {
  const records = [];
  await match(a, b, { games: 40, seed: 1, maxTurns: 10, ...options, onGame: (record) => records.push(record) });
  return records;
}

test.each([
  ["a name", () => "random", "dice"],
  ["one of our agents", greedyAgent, "dice"],
  ["an agent without reset", () => ({ act: byPosition }), "standard"],
])(
  "against %s, actBatch is asked for many games, and the games are those that act gives",
  async (_, opponent, variant) => {
    const agent = batched();
    expect(await recordsOf(agent, opponent(), { variant })).toEqual(
      await recordsOf({ act: byPosition }, opponent(), { variant }),
    );
    expect(largestBatch(agent)).toBeGreaterThan(15);
  },
);

test("an agent that is reset for each game still gets one game at a time", async () => {
  const agent = batched();
  let steps = [];
  const follower = {
    reset: () => void (steps = []),
    act(game) {
      expect(game.steps().slice(0, steps.length)).toEqual(steps);
      steps = game.steps();
      return byPosition(game);
    },
  };
  expect([(await match(agent, follower, { games: 4, seed: 1, maxTurns: 10 })).forfeits, largestBatch(agent)]).toEqual([
    [],
    1,
  ]);
});

test("a fault in one game of a batch forfeits that game alone, and a MatchError stops the match", async () => {
  const choose = (game) => (game.fen().endsWith(" PPN") ? null.x : game.fen().endsWith(" pnb") ? 4 : byPosition(game));
  const records = await recordsOf(batched(choose), "random");
  const withAnyStack = (record) => (record.stack ? { ...record, stack: expect.stringContaining("at choose") } : record);
  expect(records).toEqual((await recordsOf({ act: choose }, "random")).map(withAnyStack));
  expect(records.map(({ reason }) => reason)).toEqual(expect.arrayContaining(["forfeit", "max-turns"]));
  const { forfeits } = await match({ act: byPosition, actBatch: () => [] }, "random", { games: 2, seed: 1 });
  expect(forfeits[0].reason).toMatch(/0 answers for 1 games/);
  await expect(
    match({ act: byPosition, actBatch: () => Promise.reject(new MatchError("down")) }, "random"),
  ).rejects.toThrow("down");
});

test("search with an evaluator judges many games' leaves at once, unless its act has been replaced", async () => {
  const evaluator = vi.fn((games) => games.map(() => ({ value: 0 })));
  const agent = mctsAgent({ simulations: 2, evaluator });
  await recordsOf(agent, "random", { games: 8, maxTurns: 4 });
  expect(largestBatch({ actBatch: evaluator })).toBeGreaterThan(3);
  expect([{ ...agent, act: byPosition }.actBatch, Object.assign(agent, { act: byPosition }).actBatch]).toEqual([
    undefined,
    undefined,
  ]);
});
