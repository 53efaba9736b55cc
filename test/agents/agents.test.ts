import { Game, kingCaptureChance, policyToMoves, START_FEN } from "dicechess-env";
import { expectimaxAgent, greedyAgent, loadAgent, match, mctsAgent, searchGames } from "dicechess-env/agents";
import { expect, test } from "vitest";
import { bruteForceTurns } from "../support/brute-force.js";
import { OPEN_PAWNS, picker, play, started } from "../support/helpers.js";
import { crampedPosition, withRoll } from "../support/positions.js";

const NAMES = ["random", "greedy", "expectimax:nodes=2000", "expectimax:nodes=1", "mcts:simulations=12"];
const standard = (fen, layout = "default") => Game.fromFen(fen, { variant: "standard", layout });

async function finishTurn(agent, game) {
  const mover = game.player();
  while (!game.result() && game.player() === mover) game.apply(await agent.act(game));
  return game;
}

test.each(
  NAMES.flatMap((name) => [
    [name, {}],
    [name, { variant: "standard", layout: "pettingzoo" }],
  ]),
)("%s plays legally through the AEC loop, by its seed, and leaves the game as it was (%j)", async (name, options) => {
  const agent = await loadAgent(name);
  const playWith = async (seed) => {
    const env = started({ ...options, illegal: "throw", maxTurns: 24 }, { fen: OPEN_PAWNS });
    agent.reset(seed);
    while (env.legalActions().length > 0) {
      const game = env.game();
      const action = await agent.act(game);
      expect([game.fen(), game.legalActions()]).toEqual([env.fen(), env.game().legalActions()]);
      env.step(action);
    }
    return env.snapshot().steps;
  };
  expect(await playWith(1)).toEqual(await playWith(1));
});

test("greedy's turn leaves the best material of any legal turn", async () => {
  const WORTH = { P: 1, N: 3, B: 3, R: 5, Q: 9, p: -1, n: -3, b: -3, r: -5, q: -9 };
  const pick = picker(1);
  for (let count = 0; count < 400; count++) {
    const fen = withRoll(crampedPosition(pick), pick);
    const lead = (end) =>
      (fen.includes(" w ") ? 1 : -1) * [...end.split(" ")[0]].reduce((sum, letter) => sum + (WORTH[letter] ?? 0), 0);
    const turns = bruteForceTurns(fen);
    if (turns.length === 0 || turns.some((turn) => turn.takesKing)) continue;
    const game = await finishTurn(greedyAgent({ seed: count }), Game.fromFen(fen));
    expect(lead(game.fen()), fen).toBe(turns.reduce((best, turn) => Math.max(best, lead(turn.end())), -Infinity));
  }
});

test.each([
  ["greedy", greedyAgent],
  ["expectimax", expectimaxAgent],
  ["mcts", mctsAgent],
])("%s prefers mate to a rook", async (_, make) => {
  const game = standard("6k1/5ppp/8/7r/6P1/8/8/R3K3 w - - 0 1");
  expect(game.actionToString(await make().act(game))).toBe("a1a8");
});

test("alpha-beta sees a mate in two, also on a clock", () => {
  for (const options of [{}, { time: 5000 }]) {
    const game = standard("kbK5/pp6/1P6/8/8/8/8/R7 w - - 0 1");
    expect(game.actionToString(expectimaxAgent(options).act(game))).toBe("a1a6");
  }
});

test.each([
  ["expectimax", expectimaxAgent],
  ["mcts", mctsAgent],
])("%s shields its king rather than win a pawn", async (_, make) => {
  const game = await finishTurn(make(), Game.fromFen("4r2k/6pp/8/8/1p6/8/2NP1P2/3QKB2 w - - 0 1 N"));
  expect(game.fen()).toContain("4N3");
  expect(kingCaptureChance(game.fen())).toBeLessThan(0.1);
});

test("a value keeps its sign within a turn, and flips between turns", async () => {
  const whiteIsAhead = (games) => games.map((game) => ({ value: game.player() === 0 ? 0.5 : -0.5 }));
  const games = [`${START_FEN} PPP`, `${START_FEN.replace(" w ", " b ")} ppp`].map((fen) => Game.fromFen(fen));
  const results = await searchGames(games, { simulations: 300, evaluator: whiteIsAhead });
  expect(results.map(({ value }) => Number(value.toFixed(1)))).toEqual([0.5, -0.5]);
});

test("the value at a chance node converges to the exact weighted mean", async () => {
  // The game lasts two turns at most, so plain expectimax can reach every end.
  const game = Game.fromFen("7k/8/8/8/8/1r6/8/K4R2 w - - 0 1 -", { maxTurns: 2 });
  const exact = () => {
    if (game.result()) return game.result().rewards[0];
    if (game.isChanceNode() && game.player() === 1) return -kingCaptureChance(game.fen());
    const after = (action) => {
      game.apply(action);
      const value = exact();
      game.undo();
      return value;
    };
    if (game.isChanceNode())
      return game.chanceOutcomes().reduce((sum, { action, probability }) => sum + probability * after(action), 0);
    return Math.max(...game.legalActions().map(after));
  };
  const evaluator = (games) => games.map(() => ({ value: 0 }));
  const errorAt = async (simulations) =>
    Math.abs((await searchGames([game], { simulations, evaluator }))[0].value - exact());
  expect(await errorAt(100_000)).toBeLessThan(0.01);
});

test("rolls are sampled by their true weights", async () => {
  const game = Game.fromFen("7k/8/8/8/8/8/8/K7 w - - 0 1 -", { maxTurns: 1 });
  const order = { kings: 0, all: 0 };
  for (let seed = 0; seed < 3000; seed++) {
    await searchGames([game], {
      seed,
      simulations: 1,
      evaluator: (games) =>
        games.map((leaf) => {
          if (leaf.steps().length === 1) order.all++;
          if (leaf.steps().length === 1 && /[^K]{2}K$/.test(leaf.fen())) order.kings++;
          return { value: 0 };
        }),
    });
  }
  // Of the 91 throws with a king, 75 have exactly one; counting sorted rolls would give 15 of 21.
  expect(order.kings / order.all).toBeCloseTo(75 / 91, 1);
});

test("without its rules of thumb the search still finds a win, and each constant changes it", async () => {
  const win = Game.fromFen("7k/8/8/8/8/8/8/KR6 w - - 0 1 RR");
  expect((await finishTurn(mctsAgent({ rulesOfThumb: false, simulations: 800 }), win)).result()?.reason).toBe(
    "king-capture",
  );
  const games = [`${OPEN_PAWNS} PRK`, "r1bqk2r/pppp1ppp/2n2n2/2b5/2BPp3/5N2/PPP2PPP/RNBQ1RK1 b kq d3 6 5 pnb"].map(
    (fen) => Game.fromFen(fen),
  );
  // Only without dice does so small a search come back to a node below the root.
  games.push(standard("6k1/5ppp/8/7r/6P1/8/5P2/1R2K3 b - - 0 1"));
  const changes = [
    {},
    { priorSharpness: 1 },
    { minConsidered: 2 },
    { visitOffset: 5 },
    { valueScale: 2 },
    { exploration: 3 },
    { rulesOfThumb: false },
    { riskWeight: 0 },
  ];
  const results = await Promise.all(changes.map((change) => searchGames(games, { simulations: 60, ...change })));
  expect(new Set(results.map((result) => JSON.stringify(result))).size).toBe(changes.length);
});

test("a search's policy and an evaluator's logits turn into moves", async () => {
  const game = standard("6k1/5ppp/8/7r/6P1/8/8/R3K3 w - - 0 1");
  const [{ policy }] = await searchGames([game]);
  expect(policyToMoves(policy, game)[0].move).toBe("a1a8");
  expect(policyToMoves(policy.map(Math.log), game, { logits: true })[0].probability).toBeCloseTo(Math.max(...policy));
});

test("a bad evaluator, a finished game and bad names are refused", async () => {
  await expect(searchGames([standard(START_FEN)], { evaluator: () => [{ value: NaN }] })).rejects.toThrow(
    /value from -1 to 1/,
  );
  await expect(searchGames([standard(START_FEN)], { evaluator: () => [] })).rejects.toThrow(/one evaluation/);
  const meddling = (games) => games.map((game) => (game.apply(game.legalActions()[0]), { value: 0 }));
  await expect(searchGames([standard(START_FEN)], { evaluator: meddling })).rejects.toThrow(/leave its games/);
  expect(() => greedyAgent().act(play(standard(START_FEN), "f2f3 e7e5 g2g4 d8h4"))).toThrow(/over/);
  for (const [name, cause] of [
    ["gredy", /Unknown agent/],
    ["expectimax:nodez=1", /unknown key "nodez"/],
    ["expectimax:nodes=x", /nodes: expected a whole number/],
    ["mcts:20", /key=value/],
    ["./missing.js", /no such file/],
  ]) {
    await expect(loadAgent(name)).rejects.toThrow(cause);
  }
});

test.each([
  ["greedy", "random", 300, 0.9],
  ["expectimax:nodes=10000", "greedy", 100, 0.65],
  ["mcts:simulations=50", "random", 30, 0.9],
])("%s beats %s", async (a, b, games, floor) => {
  expect((await match(a, b, { games, seed: 1 })).score).toBeGreaterThan(floor);
});
