import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { match, MatchError, randomAgent } from "dicechess-env/agents";
import seedrandom from "seedrandom";
import { expect, test } from "vitest";
import { estimateScore } from "../../arena/statistics/score.js";
import { cli, cliJson, tempFolder } from "../support/helpers.js";

async function recordsOf(a, b, options) {
  const records = [];
  await match(a, b, { games: 2, seed: 1, ...options, onGame: (record) => records.push(record) });
  return records;
}

/** From each pair's score. */
function estimateOf(scores) {
  const pairs = [0, 0.25, 0.5, 0.75, 1].map((score) => scores.filter((one) => one === score).length);
  return estimateScore(pairs);
}

/** Says these things first in each game, and then plays at random. */
function saying(...words) {
  const random = randomAgent();
  let left = [];
  return { reset: () => void (left = [...words]), act: (game) => (left.length > 0 ? left.shift() : random.act(game)) };
}

test("a pair has the same dice, or the same opening, with the colours swapped", async () => {
  const rolls = ({ steps }) => steps.filter((step) => /^[A-Z]+$/.test(step)).slice(0, 3);
  const dice = await recordsOf("random", "greedy", { games: 4 });
  expect(dice.map(({ white }) => white)).toEqual(["random", "greedy", "random", "greedy"]);
  expect(rolls(dice[0])).toEqual(rolls(dice[1]));
  expect(rolls(dice[0])).not.toEqual(rolls(dice[2]));
  const openings = (await recordsOf("random", "greedy", { games: 4, variant: "standard" })).map(({ steps }) =>
    steps.slice(0, 6).join(),
  );
  expect([openings[0] === openings[1], openings[1] === openings[2]]).toEqual([true, false]);
});

test("results and records do not depend on the workers", { tags: ["slow"] }, () => {
  const [one, two] = ["1", "2"].map((workers) => {
    const record = join(tempFolder(), "games.jsonl");
    const result = cliJson([
      "match",
      "mcts:simulations=8",
      "expectimax:nodes=500",
      "--games",
      "20",
      "--seed",
      "3",
      "--workers",
      workers,
      "--record",
      record,
    ]);
    return [result, readFileSync(record, "utf8")];
  });
  expect(two).toEqual(one);
  expect(one[0].score).toBeCloseTo((one[0].wins + one[0].draws / 2) / 20);
});

test.each(["random", "greedy"])(
  "%s against itself scores a half, within the interval",
  { tags: ["slow"] },
  async (name) => {
    const { interval, wins, losses } = await match(name, name, { games: 400, seed: 1 });
    expect([interval[0] < 0.5, interval[1] > 0.5, wins > 150, losses > 150]).toEqual([true, true, true, true]);
  },
);

test.each([
  [25, 0.5, 0],
  [200, 0.5, 0.45],
  [200, 0.8, 0.2],
  [500, 0.97, 0],
  [50, 0.9, 0],
])(
  "over %i pairs at a true score of %f, with the dice worth %f, the interval covers about 95 in 100",
  (pairs, truth, luck) => {
    const random = seedrandom.alea("coverage");
    let covered = 0;
    for (let trial = 0; trial < 3000; trial++) {
      const scores = Array.from({ length: pairs }, () => {
        const favour = random() < 0.5 ? luck : -luck;
        return (Number(random() < truth + favour) + Number(random() < truth - favour)) / 2;
      });
      const [low, high] = estimateOf(scores).interval;
      if (low <= truth && truth <= high) covered++;
    }
    expect(covered / 3000).toBeGreaterThan(0.935);
    expect(covered / 3000).toBeLessThan(0.98);
  },
);

test("Elo follows the score, and a sweep stays finite", () => {
  expect(estimateOf([1, 0.5]).elo).toBeCloseTo(190.85, 1);
  expect(estimateOf([0, 0, 0, 0, 0])).toMatchObject({ score: 0, elo: 400 * Math.log10(0.05 / 0.95) });
});

test.each([
  [{ act: () => Promise.reject(new Error("boom")) }, /^boom$/],
  [{ act: () => 4 }, /Action 4 is illegal/],
  [{ act: () => "e2e4" }, /no action/],
  [saying("accept_draw"), /not offered/],
  [saying("claim_draw", "claim_draw"), /claim_draw again/],
])("a faulty agent forfeits, with the reason counted (%#)", async (agent, reason) => {
  const result = await match("random", agent, { games: 4, seed: 1 });
  expect(result).toMatchObject({ wins: 4, reasons: { forfeit: 4 } });
  expect(result.forfeits[0]).toMatchObject({ agent: "agent", reason: expect.stringMatching(reason) });
});

test("an agent can't change the real game, and a MatchError stops the match", async () => {
  const meddler = { act: (game) => [game.legalActions()[0], game.apply(game.legalActions().at(-1))][0] };
  expect((await match(meddler, "random", { games: 2, seed: 1 })).forfeits).toEqual([]);
  await expect(match({ act: () => Promise.reject(new MatchError("down")) }, "random")).rejects.toThrow("down");
});

test("an offer stands until the opponent moves, and a claim is followed by a move", async () => {
  const offers = [];
  const random = randomAgent();
  const listener = { act: (game, { drawOffered }) => (offers.push(drawOffered), random.act(game)) };
  const records = await recordsOf(saying("claim_draw", "offer_draw"), listener, { variant: "standard", maxTurns: 10 });
  expect(records.map(({ reason }) => reason)).toEqual(["max-turns", "max-turns"]);
  expect(offers).toEqual([true, false, false, true]);
});

test("a module is an agent, with options, and three agents make a table", { tags: ["slow"] }, () => {
  const module = join(tempFolder(), "mine.mjs");
  writeFileSync(module, "export default ({ nth }) => ({ act: async (game) => game.legalActions().at(nth) });");
  const args = ["match", "greedy", `${module}:nth=-1`, "random", "--games", "10", "--seed", "1"];
  const { standings, matches } = cliJson([...args, "--workers", "2"]);
  expect([standings[0].agent, matches.length, matches.flatMap(({ forfeits }) => forfeits)]).toEqual(["greedy", 3, []]);
  expect(cli(args).stdout).toMatch(/1\. greedy +- +[\d.]+ +[\d.]+ +[\d.]+/);
});

test.each([
  [["random"], /at least two/],
  [["random", "random", "--games", "3"], /even number/],
  [["random", "nobody"], /Unknown agent "nobody"/],
  [["random", "exec:no-such-program"], /Cannot run no-such-program/],
  [["random", "uci:stockfish"], /standard chess only/],
  [["random", "random", "--record", "package.json"], /already exists/],
])("match %j is a user's mistake", { tags: ["slow"] }, (args, cause) => {
  expect(cli(["match", ...args])).toMatchObject({ status: 2, stdout: "", stderr: expect.stringMatching(cause) });
});

test("play asks again after a mistake, and plays on to the end", { tags: ["slow"] }, () => {
  const input = "e9\nh1a8\nmoves\ndraw\nH1-H8\n";
  const { status, stdout } = cli(["play", "random", "--variant", "standard", "--fen", "k7/8/1K6/8/8/8/8/7R w - -"], {
    input,
  });
  expect(status).toBe(0);
  expect(stdout).toMatch(/not a move[^]*h1a8 is not legal[^]*Legal moves[^]*offer a draw[^]*You win, by checkmate/);
  expect(cli(["play", "--color", "black", "--seed", "1"], { input: "" }).stdout).toMatch(
    /White rolled[^]*You left the game/,
  );
});
