import { ChessEnv, Game, policyToMoves, START_FEN } from "dicechess-env";
import { expect, test } from "vitest";
import { bytes, cells, OPEN_PAWNS, picker, play, started } from "../support/helpers.js";
import { mirrorFen } from "../support/positions.js";

test.each([
  [START_FEN, "e2e4", 2417],
  [START_FEN, "g1f3", 3561],
  [mirrorFen(START_FEN), "e7e5", 2417],
  [mirrorFen(START_FEN), "g8f6", 3561],
  [OPEN_PAWNS, "e1g1", 2346],
  ["1n5k/P7/8/8/8/8/8/K7 w - -", "a7a8q", 438],
  ["1n5k/P7/8/8/8/8/8/K7 w - -", "a7b8n", 509],
  [START_FEN, "roll", 65],
  [START_FEN, "pass", 66],
  [START_FEN, "PPP", 64],
  [START_FEN, "PPN", 137],
  [START_FEN, "KKK", 4663],
])("in %s, %s is %i", (fen, text, action) => {
  const game = Game.fromFen(fen);
  expect([game.stringToAction(text), game.stringToAction(text.toUpperCase())]).toEqual([action, action]);
  expect(game.actionToString(action)).toBe(text);
});

test("e1h1 is castling only for a king beside its own rook", () => {
  const game = Game.fromFen(OPEN_PAWNS);
  expect(["e1h1", "e1a1"].map((text) => game.actionToString(game.stringToAction(text)))).toEqual(["e1g1", "e1c1"]);
  const rook = Game.fromFen("k7/8/8/8/8/8/8/K3R3 w - -");
  expect(rook.actionToString(rook.stringToAction("e1h1"))).toBe("e1h1");
});

test.each([
  ["e9", /UCI/],
  ["a1b5", /No piece/],
  ["a1a1", /No piece/],
  ["a1a2q", /promotes/],
  ["a7a8", /promotion piece/],
  [5, /text/],
])("%j is no action", (text, cause) => {
  expect(() => Game.fromFen("7k/P7/8/8/8/8/8/K7 w - -").stringToAction(text)).toThrow(cause);
});

test("an action that leaves the board has no name", () => {
  expect(() => Game.fromFen().actionToString(4)).toThrow(/no move/);
});

test.each(["dice", "standard"])("exchanging the colours changes channel 4 and nothing else (%s)", (variant) => {
  const pick = picker(variant);
  const options = { variant, chance: "explicit", history: 3, dicePlanes: true, maxTurns: 60 };
  for (const fen of [START_FEN, OPEN_PAWNS, OPEN_PAWNS, OPEN_PAWNS]) {
    const [env, mirror] = [started(options, { fen }), started(options, { fen: mirrorFen(fen) })];
    while (env.legalActions().length > 0) {
      for (const [agent, twin] of [
        ["player_0", "player_1"],
        ["player_1", "player_0"],
      ]) {
        const [ours, theirs] = [env.observe(agent), mirror.observe(twin)];
        const flipped = theirs.observation.data.map((cell, at) =>
          at % theirs.observation.shape[2] === 4 ? 1 - cell : cell,
        );
        expect([flipped, theirs.actionMask].map(bytes)).toEqual([ours.observation.data, ours.actionMask].map(bytes));
      }
      const action = pick(env.legalActions());
      env.step(action);
      mirror.step(action);
    }
    expect(mirror.rewards.player_1).toBe(env.rewards.player_0);
  }
});

test("pawns open to en passant are drawn on the edges, for either observer", () => {
  const env = started({}, { fen: "4k3/8/8/1p6/4P3/8/8/4K2R b K b6e3 127 1 p" });
  const [white, black] = env.possibleAgents.map((agent) => env.observe(agent));
  expect([0, 1, 2, 3, 4, 5, 6, 7, 13].map((channel) => cells(white, channel))).toEqual([
    "",
    "all",
    "",
    "",
    "",
    "h8",
    "all",
    "e1",
    "b8",
  ]);
  expect([1, 3, 4, 7, 13, 16].map((channel) => cells(black, channel))).toEqual(["", "all", "all", "b1", "e8", "h8"]);
});

test("history holds the positions before the last moves, and rolls and passes add none", () => {
  const env = started({ chance: "explicit", history: 4 }, { fen: "7k/8/8/8/8/8/8/K7 w - -" });
  const observation = play(env, "QKK a1a2 a2a3 QQQ pass PPK").last().observation;
  expect(observation.observation.shape).toEqual([8, 8, 59]);
  expect([0, 1, 2, 3].map((age) => cells(observation, 12 + 13 * age))).toEqual(["a3", "a2", "a1", ""]);
  expect([0, 1, 2, 3].map((age) => cells(env.observe("player_1"), 18 + 13 * age))).toEqual(["a6", "a7", "a8", ""]);
  expect(new ChessEnv({ history: 8 }).observationSpace("player_0").observation.shape).toEqual([8, 8, 111]);
});

test("dice planes count each face", () => {
  const observation = started({ dicePlanes: true }, { fen: `${START_FEN} PPR` }).last().observation;
  const full = Array.from({ length: 18 }, (_, plane) => plane).filter((plane) => cells(observation, 20 + plane) !== "");
  expect(full).toEqual([0, 1, 9]);
  expect(cells(observation, 29)).toBe("all");
  expect([...observation.dice]).toEqual([2, 0, 0, 1, 0, 0]);
});

test("a policy turns back into legal moves", () => {
  const game = Game.fromFen(START_FEN, { variant: "standard" });
  const policy = new Float32Array(4672);
  for (const [move, weight] of [
    ["e2e4", 3],
    ["g1f3", 1],
    ["e2e5", 9],
  ])
    policy[game.stringToAction(move)] = weight;
  expect(policyToMoves(policy, game).slice(0, 2)).toMatchObject([
    { move: "e2e4", probability: 0.75 },
    { move: "g1f3", probability: 0.25 },
  ]);
  expect(policyToMoves(policy, game, { logits: true })[0].probability).toBeCloseTo(
    Math.exp(3) / (Math.exp(3) + Math.E + 18),
  );
  expect(policyToMoves(policy.fill(0), game)[0].probability).toBe(1 / 20);
  expect(() => policyToMoves(policy.fill(-1), game)).toThrow(/logits/);
  expect(() => policyToMoves(policy.fill(NaN), game)).toThrow(/NaN/);
  expect(() => policyToMoves([1], game)).toThrow(/4672/);
});

test("both renderings show the board, the last move and the dice left", () => {
  const [text, svg] = ["ansi", "svg"].map((renderMode) =>
    play(started({ renderMode }, { fen: `${START_FEN} PPN` }), "e2e4").render(),
  );
  expect(text).toContain("4  . . . . P . . .");
  expect(text).toContain("White to move\nDice left: P N\nLast move: e2e4");
  expect(["piece", "last-move", "die"].map((kind) => svg.split(`class="${kind}"`).length - 1)).toEqual([32, 2, 2]);
});
