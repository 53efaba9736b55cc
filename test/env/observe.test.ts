import { Game, START_FEN } from "dicechess-env";
import fc from "fast-check";
import { expect, test } from "vitest";
import { maskToActions } from "../conformance/vectors.js";
import { legalMoves, picker, play, started, stepAtRandom } from "../support/helpers.js";
import { DUTY, envOptions, FENS, LOCKED, planesOf, seen } from "../support/options.js";

test("a game shows what a ChessEnv with those options shows, at every step and across restarts", () => {
  const property = fc.property(envOptions("roll", "auto", "explicit"), fc.nat(), (options, seed) => {
    const { variant, enPassant, chance, layout } = options;
    const env = started({ ...options, maxTurns: 24 }, { seed, fen: FENS[seed % FENS.length] });
    // The game comes from an environment that keeps no history at all.
    const plain = started({ variant, enPassant, chance, maxTurns: 24 }, { seed, fen: FENS[seed % FENS.length] });
    for (let step = 0; step < 70; step++) {
      const game = plain.game();
      const viewer = game.result() ? env.possibleAgents[game.player()] : env.agentSelection;
      expect(seen(game.observe(planesOf(options)))).toBe(seen(env.observe(viewer)));
      if (layout) expect(seen(env.game().observe())).toBe(seen(env.observe(viewer)));
      if (game.result()) for (const one of [env, plain]) one.reset({ fen: FENS[step % FENS.length] });
      else {
        const text = env.game().actionToString(stepAtRandom(env));
        play(plain, text);
      }
    }
  });
  fc.assert(property, { numRuns: 40 });
});

test("history follows undo, and observing leaves the game as it was", () => {
  const pick = picker(1);
  const game = Game.fromFen(LOCKED);
  const before = [];
  while (!game.result()) {
    before.push(seen(game.observe({ history: 5 })));
    game.apply(pick(game.legalActions()));
  }
  for (const wanted of before.reverse()) expect((game.undo(), seen(game.observe({ history: 5 })))).toBe(wanted);
});

test("a turn's duties are in the mask, and before a roll it holds only the roll", () => {
  const allowed = (game) => maskToActions(game.observe().actionMask);
  const game = play(Game.fromFen(DUTY), "c2c4");
  expect(allowed(game)).toEqual([game.stringToAction("b3c5")]);
  expect(allowed(Game.fromFen())).toEqual([game.stringToAction("roll")]);
});

test("an observation can be reused, and options that fit no environment are refused", () => {
  const game = Game.fromFen(`${START_FEN} PPN`);
  const reused = Game.fromFen().observe({ dicePlanes: true });
  expect(seen(game.observe({ dicePlanes: true }, reused))).toBe(seen(game.observe({ dicePlanes: true })));
  expect(() => game.observe({}, reused)).toThrow(/same shape/);
  expect(() => game.observe({ layout: "pettingzoo" })).toThrow(/needs variant "standard"/);
});

test("a game that a turn limit cut off goes on without it, and one that ended does not", () => {
  const cut = play(Game.fromFen(START_FEN, { maxTurns: 1 }), "PQQ e2e4 d1e2 e2e3");
  const free = play(Game.fromFen(), "PQQ e2e4 d1e2 e2e3");
  expect([cut.withoutTurnLimit().isChanceNode(), cut.result().reason]).toEqual([true, "max-turns"]);
  const [continued, wanted] = [cut.withoutTurnLimit(), free].map((game) => play(game, "QQQ pass NNN"));
  expect([legalMoves(continued), seen(continued.observe({ history: 4 }))]).toEqual([
    legalMoves(wanted),
    seen(wanted.observe({ history: 4 })),
  ]);
  expect(play(Game.fromFen(DUTY), "b3c5").withoutTurnLimit().result().reason).toBe("king-capture");
});

test("a game tells its start, its steps and its clock", () => {
  const game = play(Game.fromFen(LOCKED), "QQK a1b1 PPP pass");
  expect([game.startFen(), game.steps(), game.halfMoveClock()]).toEqual([
    `${LOCKED} -`,
    ["QQK", "a1b1", "PPP", "pass"],
    1,
  ]);
});
