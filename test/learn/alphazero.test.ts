import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Game, START_FEN } from "dicechess-env";
import { replayRecord } from "dicechess-env/agents";
import { boardModel, networkEvaluator, readSelfPlay, train } from "dicechess-env/learn";
import { expect, test } from "vitest";
import { parseJsonLines } from "../conformance/vectors.js";
import { packageWithout } from "../support/bare-package.js";
import { bytes, cli, fixture, fixturePath, play, runNode, started, tempFolder } from "../support/helpers.js";

const QUICK = {
  algorithm: "alphazero",
  seed: 1,
  simulations: 4,
  gamesPerJob: 2,
  jobsInFlight: 2,
  batchSize: 32,
  maxTurns: 8,
  evalGames: 0,
  workers: 1,
};
const tiny = () => boardModel({ seed: 1, width: 4, hidden: 4 });
const gamesOf = (out) => readdirSync(join(out, "games")).map((name) => readFileSync(join(out, "games", name), "utf8"));

async function batchesOf(path, options) {
  const batches = [];
  for await (const batch of readSelfPlay(path, options)) batches.push(batch);
  return batches;
}

test(
  "a run does not depend on its actors, and games finished after the last checkpoint are not played again",
  { tags: ["slow"] },
  async () => {
    const [one, two] = [tempFolder(), tempFolder()];
    const results = [
      await train({ ...QUICK, out: one, games: 8, model: tiny() }),
      await train({ ...QUICK, out: two, games: 8, workers: 2, model: tiny() }),
    ];
    const weights = ({ checkpoint }) => readFileSync(join(checkpoint, "weights.bin"), "base64");
    expect([gamesOf(two), weights(results[1])]).toEqual([gamesOf(one), weights(results[0])]);
    expect(new Set(gamesOf(one).map((text) => parseJsonLines(text)[0].search.weights)).size).toBe(3);

    // Only the checkpoint from the start is left, as after an early kill.
    rmSync(results[1].checkpoint, { recursive: true });
    const resumed = await train({ out: two, resume: true, workers: 1 });
    expect([resumed.games, gamesOf(two), weights(resumed)]).toEqual([8, gamesOf(one), weights(results[0])]);
    expect((await batchesOf(two, { batchSize: 16 })).length).toBeGreaterThan(1);
  },
);

test("search teaches a network a mate in one", { tags: ["slow"] }, async () => {
  const fen = "k7/8/1K6/8/8/8/8/7R w - -";
  const { model } = await train({
    ...QUICK,
    out: tempFolder(),
    variant: "standard",
    fens: [fen],
    maxTurns: 1,
    simulations: 32,
    gamesPerJob: 16,
    games: 128,
    epochs: 16,
    batchSize: 64,
    learningRate: 0.01,
  });
  const game = Game.fromFen(fen, { variant: "standard" });
  const [{ logits, value }] = networkEvaluator(model)([game]);
  expect([Math.exp(logits[game.legalActions().indexOf(game.stringToAction("h1h8"))]) > 0.6, value > 0.7]).toEqual([
    true,
    true,
  ]);
});

test("version 1 self-play data gives the environment's planes, legal actions, and results from the mover's side", async () => {
  const [record] = parseJsonLines(fixture("self-play-v1.jsonl"));
  const [batch] = await batchesOf(fixturePath("self-play-v1.jsonl"), { batchSize: 1000 });
  const [searched] = await batchesOf(fixturePath("self-play-v1.jsonl"), { batchSize: 1000, lambda: 0 });
  const { rewards } = replayRecord(record).result();
  const env = started({ chance: "explicit", dicePlanes: true }, { fen: START_FEN });
  let row = 0;
  for (const step of record.steps) {
    if (env.agentSelection !== "chance" && env.legalActions().length > 1) {
      const [start, end] = batch.legal.starts.slice(row);
      const [value, action, share] = record.search.targets[row];
      expect(bytes(Uint8Array.from(batch.observations.subarray(row * 2432, (row + 1) * 2432)))).toBe(
        bytes(env.last().observation.observation.data),
      );
      expect([...batch.legal.actions.subarray(start, end)]).toEqual(env.legalActions());
      expect(batch.policies[start + env.legalActions().indexOf(action)]).toBeCloseTo(share / 1000, 1);
      expect([batch.outcomes[row], batch.values[row]]).toEqual(Array(2).fill(rewards[env.game().player()]));
      expect(searched.values[row++]).toBeCloseTo(value / 1000);
    }
    play(env, step);
  }
  expect(row).toBe(record.search.targets.length);
});

test.each([
  [(search) => ({ ...search, version: 2 }), /line 1.*search.version/],
  [(search) => ({ ...search, targets: search.targets.slice(0, -1) }), /line 1.*targets\[\d+\]/],
  [(search) => ({ ...search, targets: search.targets.with(0, [0, 4, 1000]) }), /line 1.*targets\[0\]/],
])("bad self-play data is refused by its line (%#)", async (damage, cause) => {
  const [record] = parseJsonLines(fixture("self-play-v1.jsonl"));
  const file = join(tempFolder(), "games.jsonl");
  writeFileSync(file, JSON.stringify({ ...record, search: damage(record.search) }));
  await expect(batchesOf(file)).rejects.toThrow(cause);
});

test("--init starts from any checkpoint", { tags: ["slow"] }, async () => {
  const source = tempFolder();
  cpSync(fixturePath("run-v1"), source, { recursive: true });
  const { checkpoint } = await train({ ...QUICK, out: tempFolder(), init: source, games: 2, learningRate: 0 });
  const original = join(source, "checkpoints", readdirSync(join(source, "checkpoints")).at(-1), "weights.bin");
  expect(readFileSync(join(checkpoint, "weights.bin"), "base64")).toBe(readFileSync(original, "base64"));
});

test("without bullmq, or with a bad URL, there is one clear line and no password", { tags: ["slow"] }, () => {
  const missing = runNode(["dist/cli.js", "worker", "--redis", "redis://:secret@127.0.0.1:1"], {
    cwd: packageWithout("bullmq"),
  });
  expect(missing).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^error: .*npm install bullmq ioredis\n$/),
  });
  for (const args of [
    ["--redis", "redis:secret"],
    ["--redis", "x", "--rediss=redis://:secret@host"],
  ]) {
    expect(cli(["worker", ...args])).toMatchObject({ status: 2, stderr: expect.not.stringContaining("secret") });
  }
});
