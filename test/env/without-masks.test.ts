import { SingleAgentVectorEnv, VectorEnv } from "dicechess-env";
import { randomAgent } from "dicechess-env/agents";
import { legalActionsOf } from "dicechess-env/learn";
import { ThreadedVectorEnv } from "dicechess-env/threads";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { bytes } from "../support/helpers.js";
import { envOptions, FENS } from "../support/options.js";

const ARRAYS = ["observations", "dice", "rewards", "terminations", "truncations", "finalObservations", "legalCounts"];
const ILLEGAL = 4;

const shown = (env) => [
  ...ARRAYS.map((name) => bytes(env[name])),
  ...Array.from({ length: env.numEnvs }, (_, game) => [env.fen(game), bytes(env.actionsOf(game))].join()),
];

test("a batch without masks shows all else that one with them does, and an illegal action loses", () => {
  let refused = 0;
  const property = fc.property(envOptions("auto", "roll", "explicit"), fc.nat(), (chosen, seed) => {
    const options = { ...chosen, seed, numEnvs: 3, fens: FENS, maxTurns: 15 };
    const [masked, bare] = [new VectorEnv(options), new VectorEnv({ ...options, masks: false })];
    for (const env of [masked, bare]) env.reset();
    for (let step = 0; step < 40; step++) {
      const actions = Array.from(masked.sampleActions());
      expect(Array.from(bare.sampleActions())).toEqual(actions);
      if (step % 9 === 8 && masked.players[1] !== 2) actions[1] = ILLEGAL;
      for (const env of [masked, bare]) env.step(actions);
      expect(shown(bare)).toEqual(shown(masked));
      refused += +(bare.finalReason(1) === "illegal-action");
    }
    expect(legalActionsOf(bare)).toEqual(legalActionsOf(masked));
  });
  fc.assert(property, { numRuns: 20 });
  expect(refused).toBeGreaterThan(20);
});

test("an action that was legal a step ago is refused, before any game moves", () => {
  const env = new VectorEnv({ numEnvs: 2, seed: 1, variant: "standard", masks: false, illegal: "throw" });
  env.reset();
  const first = Array.from(env.sampleActions());
  env.step(first);
  env.step(env.sampleActions());
  const before = shown(env);
  expect(() => env.step(Array.from(env.sampleActions()).with(1, first[1]))).toThrow(/index 1.*illegal/);
  expect(shown(env)).toEqual(before);
});

test("it has no masks, also after a snapshot", () => {
  const env = new VectorEnv({ numEnvs: 2, seed: 1, masks: false });
  env.reset();
  env.step(env.sampleActions());
  const restored = VectorEnv.restore(JSON.stringify(env.snapshot()));
  expect(shown(restored)).toEqual(shown(env));
  for (const one of [env, restored]) expect(one.actionMasks).toHaveLength(0);
});

test.each([
  ["ThreadedVectorEnv", (options) => new ThreadedVectorEnv({ ...options, workers: 2 })],
  ["SingleAgentVectorEnv", (options) => new SingleAgentVectorEnv({ ...options, opponent: randomAgent({ seed: 1 }) })],
])("%s takes the option", async (_, open) => {
  const envs = [true, false].map((masks) => open({ numEnvs: 4, seed: 1, maxTurns: 10, masks }));
  for (const env of envs) {
    onTestFinished(() => env.close?.());
    await env.reset();
    for (let step = 0; step < 50; step++) await env.step(env.sampleActions());
    await env.step(Array.from(env.sampleActions()).with(3, ILLEGAL));
    expect(env.finalReason(3)).toBe("illegal-action");
  }
  expect(shown(envs[1])).toEqual(shown(envs[0]));
  expect(envs[1].actionMasks).toHaveLength(0);
});
