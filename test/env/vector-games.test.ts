import { START_FEN, VectorEnv } from "dicechess-env";
import { ThreadedVectorEnv } from "dicechess-env/threads";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { bytes, fixture, legalMoves, OPEN_PAWNS, started } from "../support/helpers.js";
import { DUTY, envOptions, FENS, gameView, seen, seenIn, slot } from "../support/options.js";

/** All that a batch promises to show. */
const batchView = (env, options = {}) =>
  Array.from({ length: env.numEnvs }, (_, game) => [
    seenIn(env, game),
    bytes(env.actionsOf(game)),
    ["players", "rewards", "terminations", "truncations", "finalLengths"].map((name) => bytes(slot(env, name, game))),
    [env.fen(game), env.finalFen(game), env.finalReason(game), env.halfMoveClock(game)],
    gameView(env.game(game), options),
    env.finalGame(game) && [
      gameView(env.finalGame(game), options),
      bytes(slot(env, "finalObservations", game)),
      env.finalPlayers[game],
    ],
  ]).map(String);

function closing(env) {
  onTestFinished(() => env.close());
  return env;
}

test(
  "copies of games and a restored batch agree with ChessEnv, across restarts, resets and in mid-turn",
  { tags: ["slow"] },
  () => {
    const reasons = new Set();
    const property = fc.property(
      envOptions("auto", "roll", "explicit"),
      fc.nat(),
      fc.constantFrom(1, 5, 30),
      (chosen, seed, maxTurns) => {
        const options = { ...chosen, history: chosen.history && Math.min(chosen.history, 8), maxTurns };
        let vector = new VectorEnv({ ...options, numEnvs: 2, seed, fens: FENS });
        const singles = [0, 1].map((game) => started(options, { seed: `${seed}/${game}`, fen: FENS[game] }));
        const starts = [0, 1];
        const restart = (game, fen = FENS[++starts[game] % FENS.length]) => {
          do singles[game].reset({ fen });
          while (singles[game].legalActions().length === 0);
        };
        singles.forEach((env, game) => env.legalActions().length === 0 && restart(game, FENS[game]));
        vector.reset();
        for (let step = 1; step <= 60; step++) {
          const actions = Array.from(vector.sampleActions());
          if (step % 29 === 0 && vector.players[1] !== 2) actions[1] = 4;
          vector.step(actions);
          if (step % 17 === 0) vector.resetGame(0, step % 2 ? { fen: OPEN_PAWNS } : undefined);
          if (step % 7 === 0) vector = VectorEnv.restore(JSON.stringify(vector.snapshot()));
          singles.forEach((env, game) => {
            env.step(actions[game]);
            const { reason } = env.infos.player_0;
            const final = vector.finalGame(game);
            expect(final && gameView(final, options)).toBe(reason ? gameView(env.game(), options) : null);
            expect([...slot(vector, "rewards", game)]).toEqual([env.rewards.player_0, env.rewards.player_1]);
            if (reasons.add(reason) && reason) restart(game);
            if (game === 0 && step % 17 === 0) restart(0, step % 2 ? OPEN_PAWNS : undefined);
            expect(seenIn(vector, game)).toBe(seen(env.last().observation));
            // One game is copied at every step, and the other only now and then.
            if (game === 0 || step % 5 === 0)
              expect(gameView(vector.game(game), options)).toBe(gameView(env.game(), options));
          });
        }
      },
    );
    fc.assert(property, { numRuns: 40 });
    expect([...reasons]).toEqual(expect.arrayContaining(["king-capture", "max-turns", "illegal-action"]));
  },
);

test("a copy keeps a turn's duties, and is the caller's own", () => {
  const env = new VectorEnv({ numEnvs: 1, seed: 1, fens: [DUTY] });
  env.reset();
  env.step([env.game(0).stringToAction("c2c4")]);
  env.game(0).undo();
  for (const one of [env, VectorEnv.restore(env.snapshot())]) expect(legalMoves(one.game(0))).toEqual(["b3c5"]);
});

test("a game of thousands of actions is copied and restored whole", () => {
  const options = { chance: "explicit", maxTurns: 1000 };
  const [env, single] = [new VectorEnv({ ...options, numEnvs: 2, seed: 1 }), started(options)];
  const cycle = ["QQQ", "pass", "QKK", "pass", "RBB", "pass"].map((text) => single.stringToAction(text));
  env.reset();
  for (let step = 0; step < 2000; step++) {
    env.step([cycle[step % 6], cycle[step % 2]]);
    single.step(cycle[step % 6]);
    if (step % 736 < 734 && step % 736 > 1 && step < 1999) continue;
    for (const one of [env, VectorEnv.restore(env.snapshot())])
      expect(gameView(one.finalGame(0) ?? one.game(0))).toBe(gameView(single.game()));
  }
  env.step([cycle[2], cycle[0]]);
  expect(env.game(0).steps()).toEqual(["QKK"]);
});

test.each([{ history: 3, dtype: "float32" }, { chance: "explicit" }, { variant: "standard", layout: "pettingzoo" }])(
  "threads copy, restart and restore as one thread does, and a snapshot moves between them (%j)",
  { tags: ["slow"] },
  async (more) => {
    const options = { numEnvs: 5, seed: 8, fens: FENS, maxTurns: 8, ...more };
    const single = new VectorEnv(options);
    let threaded = closing(new ThreadedVectorEnv({ ...options, workers: 2 }));
    single.reset();
    await threaded.reset();
    for (let step = 0; step < 45; step++) {
      single.step(single.sampleActions());
      await threaded.step(threaded.sampleActions());
      for (const env of step % 4 === 0 ? [single, threaded] : []) {
        env.resetGame(step % 5, { fen: OPEN_PAWNS });
        env.resetGame(step % 3);
      }
      if (step === 20) threaded = closing(ThreadedVectorEnv.restore(single.snapshot(), { workers: 3 }));
      if (step === 32) await Promise.all([single.reset(), threaded.reset()]);
      expect(batchView(threaded, more)).toEqual(batchView(single, more));
    }
    expect(threaded.snapshot()).toEqual(single.snapshot());
    const stepping = threaded.step(threaded.sampleActions());
    for (const name of ["game", "finalGame", "resetGame", "snapshot"]) expect(() => threaded[name](0)).toThrow(/Await/);
    await stepping;
  },
);

test("a bad restart is refused and changes nothing", () => {
  const env = new VectorEnv({ numEnvs: 2, seed: 1 });
  expect(() => env.resetGame(0)).toThrow(/Call reset/);
  env.reset();
  const before = env.snapshot();
  expect(() => env.resetGame(2)).toThrow(/0 to 1/);
  expect(() => env.resetGame(0, { fen: "x" })).toThrow(/Bad FEN/);
  expect(() => env.resetGame(0, { fen: "k7/8/8/8/8/8/8/8 b - -" })).toThrow(/over before anyone can act/);
  expect(env.snapshot()).toEqual(before);
});

test("a version 1 vector snapshot still opens and plays on the same way", () => {
  const env = VectorEnv.restore(fixture("vector-snapshot-v1.json"));
  expect([env.finalReason(0), env.finalReason(1), env.finalReason(2)]).toMatchInlineSnapshot(`
    [
      null,
      "max-turns",
      null,
    ]
  `);
  for (let step = 0; step < 40; step++) env.step([0, 1, 2].map((game) => env.game(game).legalActions().at(-1)));
  expect([0, 1, 2].map((game) => env.fen(game))).toMatchInlineSnapshot(`
    [
      "rnb1kbr1/ppppqppp/5n2/4p3/4P2P/5N2/PPPPKPP1/RNBQ1B1R w q e6h3 0 3 PN",
      "rnbqkb1r/ppppppp1/5n2/7p/3N4/8/PPPPPPPP/RNBQKB1R b KQkq h6 1 1 n",
      "rnbq1k1r/pppppp1p/5n2/Q7/4P3/8/PPPbNPPP/RNB1KB1R b KQ - 1 2 q",
    ]
  `);
});

const withGame = (good, change) => ({ ...good, games: good.games.map((game) => ({ ...game, ...change(game) })) });

test.each([
  [() => started().snapshot(), /format: expected "dicechess-env\/vector-snapshot"/],
  [(good) => ({ ...good, version: 3 }), /version 3/],
  [(good) => ({ ...good, games: good.games.slice(1) }), /holds 2 games, not 3/],
  [(good) => withGame(good, () => ({ fen: START_FEN })), /games\[0\].*not the stored game/],
  [
    (good) => withGame(good, ({ current }) => ({ current: { ...current, actions: [4, 4] } })),
    /actions\[1\] comes after/,
  ],
  [(good) => withGame(good, ({ current }) => ({ final: current })), /final is not a game that the last step ended/],
  [(good) => withGame(good, () => ({ nextStart: 9 })), /nextStart/],
])("a damaged vector snapshot is refused (%#)", (damage, cause) => {
  expect(() => VectorEnv.restore(damage(JSON.parse(fixture("vector-snapshot-v1.json"))))).toThrow(cause);
});
