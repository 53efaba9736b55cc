import { Game, SingleAgentVectorEnv, VectorEnv } from "dicechess-env";
import { randomAgent } from "dicechess-env/agents";
import { ThreadedVectorEnv } from "dicechess-env/threads";
import { expect, onTestFinished, test } from "vitest";
import { bytes, fixture } from "../support/helpers.js";

/** Starts that differ only in their move number, by which each is known. */
const startsOf = (count) =>
  Array.from({ length: count }, (_, nth) => `4k3/pppp4/8/8/8/8/4PPPP/R3K3 w - - 0 ${nth + 1}`);
const numberOf = (game: Game) => Number(game.startFen().split(" ")[5]) - 1;
const OPTIONS = { numEnvs: 16, seed: 3, order: "shuffled", fens: startsOf(200), maxTurns: 7 };

async function startsBegun(env, count) {
  await env.reset();
  const all = Array.from({ length: env.numEnvs }, (_, game) => game);
  const begun = all.map((game) => numberOf(env.game(game)));
  while (begun.length < count) {
    await env.step(env.sampleActions());
    for (const game of all) if (env.finalReason(game)) begun.push(numberOf(env.game(game)));
  }
  return begun.slice(0, count);
}

test.each(["dice", "standard"])("%s: each start is played once before any is played twice", async (variant) => {
  const begun = await startsBegun(new VectorEnv({ ...OPTIONS, variant }), 200);
  expect(new Set(begun).size).toBe(200);
  expect(begun.slice(0, 16).filter((start) => start >= 100).length).toBeGreaterThan(2);
  expect(await startsBegun(new VectorEnv({ ...OPTIONS, variant, seed: 4 }), 16)).not.toEqual(begun.slice(0, 16));
});

test("one learner's games are dealt their starts too", async () => {
  const env = new SingleAgentVectorEnv({ ...OPTIONS, variant: "standard", opponent: randomAgent() });
  expect(new Set(await startsBegun(env, 200)).size).toBe(200);
});

test("the deal leaves the dice as they are", () => {
  const [listed, dealt] = ["listed", "shuffled"].map((order) => new VectorEnv({ ...OPTIONS, order }));
  for (const env of [listed, dealt]) env.reset();
  for (let step = 0; step < 60; step++) {
    for (const env of [listed, dealt]) env.step(env.sampleActions());
    expect(bytes(dealt.dice)).toBe(bytes(listed.dice));
  }
});

test("threads, snapshots and resetGame all go on with the same deal", async () => {
  const plain = new VectorEnv(OPTIONS);
  const threaded = new ThreadedVectorEnv({ ...OPTIONS, workers: 3 });
  onTestFinished(() => threaded.close());
  const envs = [plain, threaded];
  for (const env of envs) await env.reset();
  for (let step = 0; step < 80; step++) {
    if (step === 30) envs.push(VectorEnv.restore(JSON.stringify(threaded.snapshot())));
    for (const env of envs) {
      if (step % 7 === 0) env.resetGame(15);
      await (step === 49 ? env.reset() : env.step(env.sampleActions()));
    }
    for (const env of envs) expect(env.snapshot()).toEqual(plain.snapshot());
  }
});

test("a snapshot of version 2 opens, and one with a deck that does not fit is refused", () => {
  const stored = JSON.parse(fixture("vector-snapshot-v2.json"));
  expect(VectorEnv.restore(stored).snapshot()).toEqual(stored);
  expect(() => VectorEnv.restore({ ...stored, deck: { seed: 1, next: 999 } })).toThrow(/deck/);
  expect(() => VectorEnv.restore({ ...stored, deck: undefined })).toThrow(/deck/);
});
