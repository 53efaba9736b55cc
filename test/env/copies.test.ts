import { ChessEnv, Game, START_FEN } from "dicechess-env";
import { expect, test } from "vitest";
import {
  fixture,
  legalMoves,
  OPEN_PAWNS,
  picker,
  play,
  playOut,
  started,
  stepAtRandom,
  view,
} from "../support/helpers.js";

const CONFIGURATIONS = [
  { chance: "roll", history: 3 },
  { chance: "explicit", enPassant: "adjacent", dicePlanes: true },
  { chance: "auto", history: 2, maxTurns: 9 },
  { variant: "standard", history: 2, maxTurns: 50, playerNames: ["a", "b"] },
  { variant: "standard", layout: "pettingzoo", maxTurns: 30 },
];

test.each(CONFIGURATIONS)("clones and snapshots carry on exactly, from every step (%j)", (options) => {
  const env = started({ maxTurns: 30, ...options }, { fen: OPEN_PAWNS });
  let twins = [];
  while (env.agents.length > 0) {
    twins = [env.clone(), ChessEnv.restore(JSON.stringify(env.snapshot())), ...twins.slice(0, 4)];
    const action = stepAtRandom(env);
    for (const twin of twins) expect([stepAtRandom(twin), view(twin)]).toEqual([action, view(env)]);
  }
  env.reset();
  const next = playOut(env);
  for (const twin of twins) expect((twin.reset(), playOut(twin))).toEqual(next);
});

test("copies keep a turn's duties and an illegal ending", () => {
  const committed = play(started({}, { fen: "8/8/8/2k5/8/1N6/2P5/K7 w - - 0 1 PPN" }), "c2c4");
  for (const copy of [committed.clone(), ChessEnv.restore(committed.snapshot()), committed.game()])
    expect(legalMoves(copy)).toEqual(["b3c5"]);
  play(committed, "b3d4");
  expect(view(ChessEnv.restore(committed.snapshot()))).toBe(view(committed));
});

test.each([{}, { enPassant: "adjacent" }, { variant: "standard" }])("undo retraces whole games (%j)", (options) => {
  const pick = picker(3);
  const look = (game) => JSON.stringify([game.fen(), game.legalActions(), game.result(), game.toString()]);
  for (const fen of [START_FEN, OPEN_PAWNS, OPEN_PAWNS, "7k/8/8/p1p1p1p1/P1P1P1P1/8/8/K7 w - - 0 1"]) {
    const [game, plain] = [Game.fromFen(fen, options), Game.fromFen(fen, options)];
    const seen = [];
    while (!game.result()) {
      seen.push(look(game));
      game.apply(pick(game.legalActions()));
      game.undo();
      const action = pick(game.legalActions());
      game.apply(action);
      plain.apply(action);
      expect(look(game)).toBe(look(plain));
    }
    const clone = game.clone();
    for (const before of seen.reverse()) expect((clone.undo(), look(clone))).toBe(before);
    expect(look(game)).toBe(look(plain));
    expect(() => clone.undo()).toThrow(/no action to undo/);
  }
});

test("Game refuses an illegal action and stays as it was", () => {
  const game = Game.fromFen();
  expect(() => play(game, "e2e4")).toThrow(/must be rolled first/);
  expect(() => play(game, "roll")).toThrow(/illegal/);
  expect(game.legalActions()).toHaveLength(56);
});

test("a version 1 snapshot still opens and plays on the same way", () => {
  const env = ChessEnv.restore(fixture("snapshot-v1.json"));
  expect(env.fen()).toMatchInlineSnapshot(`"rq2kbnr/pbpppppp/np6/8/1PP5/B6N/P1QPPPPP/RN2KB1R w k - 3 4 RR"`);
  playOut(env);
  expect(env.fen()).toMatchInlineSnapshot(`"8/1r2p1b1/1pP1R3/1P1N2p1/p3K2Q/7P/P2P1PP1/R1B5 w - - 0 22 -"`);
});

test.each([
  [() => "{", /not valid JSON/],
  [() => ({}), /format is missing/],
  [(good) => ({ ...good, version: 2 }), /version 2/],
  [(good) => ({ ...good, steps: ["PPP", "e2e5"] }), /steps\[1\].*illegal/],
  [(good) => ({ ...good, steps: [] }), /not the stored position/],
  [(good) => ({ ...good, random: { ...good.random, dice: { a: 1 } } }), /random.dice.b is missing/],
  [(good) => ({ ...good, options: { ...good.options, chance: "x" } }), /chance/],
])("a damaged snapshot is refused (%#)", (damage, cause) => {
  expect(() => ChessEnv.restore(damage(JSON.parse(fixture("snapshot-v1.json"))))).toThrow(cause);
});
