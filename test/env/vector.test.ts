import { START_FEN, VectorEnv } from "dicechess-env";
import { ThreadedVectorEnv } from "dicechess-env/threads";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { maskToActions } from "../conformance/vectors.js";
import { bytes, OPEN_PAWNS, runNode, started } from "../support/helpers.js";
import { slot } from "../support/options.js";

const FENS = [START_FEN, OPEN_PAWNS, "k7/8/1K6/8/8/8/8/7R w - - 90 1", "8/P6k/8/8/8/8/7p/K7 b - -"];
const ARRAYS = [
  "observations",
  "actionMasks",
  "dice",
  "players",
  "rewards",
  "terminations",
  "truncations",
  "legalActions",
  "legalCounts",
  "finalObservations",
  "finalLengths",
  "finalPlayers",
];

const gameView = (env, game) =>
  [
    env.fen(game),
    env.finalFen(game),
    env.finalReason(game),
    ...ARRAYS.map((name) => bytes(slot(env, name, game))),
  ].join();
const batchView = (env) => Array.from({ length: env.numEnvs }, (_, game) => gameView(env, game));

const rules = fc.oneof(
  fc.record({
    chance: fc.constantFrom("auto", "roll", "explicit"),
    enPassant: fc.constantFrom("any", "adjacent"),
    history: fc.constantFrom(1, 3),
    dicePlanes: fc.boolean(),
  }),
  fc.record({ variant: fc.constant("standard"), layout: fc.constantFrom("default", "pettingzoo") }),
);

test("VectorEnv equals ChessEnv byte for byte, across restarts", () => {
  const reasons = new Set();
  const property = fc.property(
    rules,
    fc.nat(),
    fc.constantFrom(1, 7, 60),
    fc.constantFrom("uint8", "float32"),
    (chosen, seed, maxTurns, dtype) => {
      const options = { ...chosen, maxTurns };
      const vector = new VectorEnv({ ...options, numEnvs: 3, seed, dtype, fens: FENS });
      const cellsOf = (name, game) => bytes(Uint8Array.from(slot(vector, name, game)));
      const singles = [0, 1, 2].map((game) => ({
        env: started(options, { seed: `${seed}/${game}`, fen: FENS[game] }),
        start: game,
        length: 0,
      }));
      const skipUnplayed = ({ env, start }) => {
        while (env.legalActions().length === 0) env.reset({ fen: FENS[start % FENS.length] });
      };
      singles.forEach(skipUnplayed);
      vector.reset();
      for (let step = 0; step < 80; step++) {
        const actions = Array.from(vector.sampleActions());
        if (step % 37 === 36 && vector.players[1] !== 2) actions[1] = 4;
        vector.step(actions);
        singles.forEach((single, game) => {
          const { env } = single;
          env.step(actions[game]);
          single.length++;
          const { termination, truncation, info } = env.last(false);
          expect([
            ...slot(vector, "rewards", game),
            vector.terminations[game],
            vector.truncations[game],
            vector.finalReason(game),
          ]).toEqual([env.rewards.player_0, env.rewards.player_1, +termination, +truncation, info.reason ?? null]);
          if (info.reason) {
            reasons.add(info.reason);
            const final = env.observe(env.possibleAgents[env.game().player()]).observation.data;
            expect([cellsOf("finalObservations", game), vector.finalLengths[game], vector.finalFen(game)]).toEqual([
              bytes(final),
              single.length,
              env.fen(),
            ]);
            Object.assign(single, { start: single.start + 1, length: 0 });
            skipUnplayed(single);
          }
          const { observation, actionMask, dice } = env.last().observation;
          expect(["observations", "actionMasks", "dice"].map((name) => cellsOf(name, game))).toEqual(
            [observation.data, actionMask, dice].map(bytes),
          );
          expect([vector.fen(game), env.possibleAgents[vector.players[game]]]).toEqual([env.fen(), env.agentSelection]);
          expect([...slot(vector, "legalActions", game).slice(0, vector.legalCounts[game]).sort()]).toEqual(
            maskToActions(actionMask),
          );
        });
      }
    },
  );
  fc.assert(property, { numRuns: 40 });
  expect([...reasons]).toEqual(expect.arrayContaining(["king-capture", "max-turns", "illegal-action", "fifty-moves"]));
});

test("a batch that is stepped in blocks plays the games of its halves, which are not", async () => {
  const options = { numEnvs: 601, seed: 3, fens: FENS, maxTurns: 5 };
  const [whole, halves] = [new VectorEnv(options), new ThreadedVectorEnv({ ...options, workers: 2 })];
  onTestFinished(() => halves.close());
  whole.reset();
  await halves.reset();
  for (let step = 0; step < 20; step++) {
    whole.step(whole.sampleActions());
    await halves.step(halves.sampleActions());
  }
  expect(batchView(whole)).toEqual(batchView(halves));
});

test("a game depends on the seed and its index, not on the number of games", () => {
  const envs = [2, 5].map((numEnvs) => new VectorEnv({ numEnvs, seed: 3, fens: FENS }));
  for (const env of envs) {
    env.reset();
    for (let step = 0; step < 500; step++) env.step(env.sampleActions());
  }
  expect(batchView(envs[1]).slice(0, 2)).toEqual(batchView(envs[0]));
  expect(new Set(batchView(envs[1])).size).toBe(5);
});

test("a reset with a seed starts over, and one without goes on", () => {
  const env = new VectorEnv({ numEnvs: 8, seed: 3 });
  const startAfter = (options) => {
    env.reset(options);
    const start = bytes(env.actionMasks) + bytes(env.dice);
    env.step(env.sampleActions());
    return start;
  };
  const first = startAfter();
  expect(startAfter()).not.toBe(first);
  expect(startAfter({ seed: 3 })).toBe(first);
});

test.each([
  [{}, (actions) => actions.slice(1), /length 3.*length 2/],
  [{}, () => undefined, /length 3/],
  ...[4672, -1, 0.5, NaN, null, 65536 + 65].map((bad) => [{}, (actions) => actions.with(2, bad), /index 2/]),
  [{ illegal: "throw" }, (actions) => actions.with(1, 4), /index 1.*illegal/],
  [{ chance: "explicit" }, (actions) => actions.with(1, 65), /index 1.*illegal/],
])("a bad batch throws before any game moves (%#)", (options, spoil, cause) => {
  const env = new VectorEnv({ numEnvs: 3, seed: 1, ...options });
  env.reset();
  const before = batchView(env);
  expect(() => env.step(spoil(Array.from(env.sampleActions())))).toThrow(cause);
  expect(batchView(env)).toEqual(before);
});

test.each([
  [{}, /numEnvs is missing/],
  [{ numEnvs: 0 }, /numEnvs/],
  [{ numEnvs: 262144, history: 64 }, /lower numEnvs or history/],
  [{ numEnvs: 1, fens: [] }, /fens.*at least one/],
  [{ numEnvs: 1, fens: [START_FEN, "x"] }, /fens\[1\]: Bad FEN/],
  [{ numEnvs: 1, fens: ["k7/8/8/8/8/8/8/8 b - -"] }, /fens\[0\].*over/],
  [{ numEnvs: 1, maxTurns: 1, fens: [`${START_FEN} QQQ`] }, /fens\[0\].*over/],
])("the options %j are refused", (options, cause) => {
  expect(() => new VectorEnv(options)).toThrow(cause);
});

test("use before a reset, and an index out of range, are refused", () => {
  const env = new VectorEnv({ numEnvs: 2 });
  expect(() => env.step([0, 0])).toThrow(/reset/);
  env.reset();
  expect(() => env.fen(2)).toThrow(/0 to 1/);
});

function threaded(options) {
  const env = new ThreadedVectorEnv(options);
  onTestFinished(() => env.close());
  return env;
}

test.each([
  [1, {}],
  [3, { dtype: "float32", history: 2 }],
  [2, { variant: "standard" }],
])("%i threads give the bytes of one (%j)", async (workers, more) => {
  const options = { numEnvs: 5, seed: 8, fens: FENS, maxTurns: 20, ...more };
  const [single, env] = [new VectorEnv(options), threaded({ ...options, workers })];
  for (const reset of [{}, {}, { seed: 2 }]) {
    single.reset(reset);
    await env.reset(reset);
    for (let step = 0; step < 60; step++) {
      expect(batchView(env)).toEqual(batchView(single));
      single.step(single.sampleActions());
      await env.step(env.sampleActions());
    }
    expect(env.snapshot()).toEqual(single.snapshot());
  }
});

test("a loop of threaded steps lets timers run", async () => {
  const env = threaded({ numEnvs: 4, workers: 2 });
  await env.reset();
  let ticks = 0;
  const timer = setInterval(() => ticks++, 1);
  for (let step = 0; step < 2e6 && ticks < 20; step++) await env.step(env.sampleActions());
  clearInterval(timer);
  expect(ticks).toBeGreaterThanOrEqual(20);
});

test("overlapping steps, bad batches and a closed environment reject", async () => {
  const env = threaded({ numEnvs: 4, workers: 2 });
  const resetting = env.reset();
  await expect(env.step([0, 0, 0, 0])).rejects.toThrow(/Await/);
  await resetting;
  await expect(env.step([0])).rejects.toThrow(/length 4/);
  await env.step(env.sampleActions());
  await env.close();
  await expect(env.step([0, 0, 0, 0])).rejects.toThrow(/closed/);
});

test("a worker that dies rejects the step, and every later one", async () => {
  const env = threaded({ numEnvs: 64, workers: 3 });
  await env.reset();
  void env.threads[1].terminate();
  const stepForEver = async () => {
    for (;;) await env.step(env.sampleActions());
  };
  await expect(stepForEver()).rejects.toThrow(/Worker 1 .* died/);
  await expect(env.reset()).rejects.toThrow(/died/);
});

test.each(["await env.close();", ""])("the process exits after %j", (ending) => {
  const program = `import { ThreadedVectorEnv } from "dicechess-env/threads";
    const env = new ThreadedVectorEnv({ numEnvs: 4, workers: 2 });
    await env.reset(); await env.step(env.sampleActions()); ${ending} console.log("done");`;
  expect(runNode(["--input-type=module", "-e", program])).toMatchObject({ status: 0, stdout: "done\n" });
});
