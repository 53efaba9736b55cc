// The statistics are held to games that are drawn from known strengths. Each rate is allowed its own sampling error.
import seedrandom from "seedrandom";
import { describe, expect, test } from "vitest";
import { chooseMeetings, fitRatings, intervalOf } from "../../arena/statistics/ratings.js";
import { estimateScore } from "../../arena/statistics/score.js";
import { testSequentially } from "../../arena/statistics/sprt.js";
import { judgeVariants } from "../../arena/statistics/verdicts.js";

const shareOf = (count, trial) =>
  Array.from({ length: count }, (_, nth) => +trial(nth)).reduce((sum, one) => sum + one) / count;
const scoreOf = (elo) => 1 / (1 + 10 ** (-elo / 400));
const holds = ([low, high], truth) => low <= truth && truth <= high;

const KINDS = {
  "unrelated games": { draws: 0, shared: 0 },
  "many draws": { draws: 0.7, shared: 0 },
  "dice that often decide both games of a pair": { draws: 0.05, shared: 0.6 },
};

function world(seed, { draws, shared } = KINDS["unrelated games"]) {
  const random = seedrandom.alea(seed);
  const pointsOf = (score, luck) => {
    const drawn = 2 * draws * Math.min(score, 1 - score);
    return luck < score - drawn / 2 ? 2 : luck < score + drawn / 2 ? 1 : 0;
  };
  return {
    normal: () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random()),
    /** Adds so many pairs to their counts by half-points. */
    play(lead, count, pairs = [0, 0, 0, 0, 0]) {
      for (const score = scoreOf(lead); count > 0; count--) {
        const luck = random();
        pairs[pointsOf(score, luck) + pointsOf(score, random() < shared ? 1 - luck : random())]++;
      }
      return pairs;
    },
  };
}

/** As `rate` spends its games: a chain, and then rounds on the pairs that it chooses. The last player is the anchor. */
function rated(elos, { play }, block, rounds) {
  const meetings = new Map();
  for (let chosen = elos.slice(1).map((_, a) => [a, a + 1]); ; rounds--) {
    for (const [a, b] of chosen)
      meetings.set(`${a} ${b}`, { a, b, pairs: play(elos[a] - elos[b], block, meetings.get(`${a} ${b}`)?.pairs) });
    const fit = fitRatings(elos.length, [...meetings.values()], elos.length - 1);
    if (rounds === 0) return { fit, meetings: [...meetings.values()] };
    chosen = chooseMeetings(fit, elos.length, block);
  }
}

describe.each(Object.entries(KINDS))("with %s", (name, kind) => {
  test.each([
    [0, 10],
    [70, 50],
    [400, 50],
    [30, 500],
  ])("a match's interval covers a lead of %i Elo in %i pairs", (lead, count) => {
    const { play } = world(`${name} ${lead}`, kind);
    const coverage = shareOf(2000, () => {
      const pairs = play(lead, count);
      return holds(estimateScore(pairs).interval, scoreOf(lead));
    });
    expect(coverage).toBeGreaterThan(0.93);
    if (count === 500) expect(coverage).toBeLessThan(0.97);
  });

  test.each([
    ["a close field", [-60, 20, 45, 130, 0], 16, 8],
    ["a run from nothing", [-700, -300, -50, 100, 160, 190, 0], 16, 8],
    ["a few games", [-200, 50, 300, 0], 2, 4],
  ])("the ratings' intervals cover %s", { tags: ["slow"] }, (field, elos, block, rounds) => {
    const drawn = world(`${name} ${field}`, kind);
    const fits = Array.from({ length: 500 }, () => rated(elos, drawn, block, rounds).fit);
    const coverages = elos
      .slice(0, -1)
      .map((elo, player) => shareOf(500, (nth) => holds(intervalOf(fits[nth], player), elo)));
    const mean = shareOf(coverages.length, (player) => coverages[player]);
    expect(mean).toBeGreaterThan(0.93);
    expect(Math.min(...coverages)).toBeGreaterThan(0.91);
    if (field === "a close field") expect(mean).toBeLessThan(0.975);
  });

  test.each([
    [0, 30],
    [-50, 50],
    [0, 200],
  ])("the sequential test of %i against %i keeps both error rates", { tags: ["slow"] }, (...bounds) => {
    const { play } = world(`${name} ${bounds}`, kind);
    const verdictAt = (lead) => {
      for (const pairs = play(lead, 1); ; play(lead, 1, pairs)) {
        const { verdict } = testSequentially(pairs, bounds);
        if (verdict) return verdict;
      }
    };
    const trials = bounds[1] === 30 ? 400 : 1500;
    const allowed = 0.05 + 2 * Math.sqrt((0.05 * 0.95) / trials);
    expect(shareOf(trials, () => verdictAt(bounds[0]) === "H1")).toBeLessThan(allowed);
    expect(shareOf(trials, () => verdictAt(bounds[1]) === "H0")).toBeLessThan(allowed);
  });
});

test("over many pairs, the ratio is that of the normal approximation", () => {
  const pairs = [700, 2400, 3700, 2450, 750];
  const mean = pairs.reduce((sum, count, points) => sum + (count * points) / 4, 0) / 10_000;
  const variance = pairs.reduce((sum, count, points) => sum + count * (points / 4 - mean) ** 2, 0) / 10_000;
  const [low, high] = [scoreOf(0), scoreOf(10)];
  expect(
    testSequentially(pairs, [0, 10]).llr / ((10_000 * (high - low) * (2 * mean - low - high)) / (2 * variance)),
  ).toBeCloseTo(1, 2);
});

test("two players get the match's own Elo, and a clean sweep a finite one with a wide interval", () => {
  expect(fitRatings(2, [{ a: 0, b: 1, pairs: [0, 0, 5000, 0, 5000] }], 1).elos[0]).toBeCloseTo(400 * Math.log10(3), 1);
  const sweep = [0, 0, 0, 0, 50];
  const fit = fitRatings(
    3,
    [
      { a: 0, b: 1, pairs: sweep },
      { a: 1, b: 2, pairs: sweep },
    ],
    1,
  );
  expect([fit.elos[0] > 800, fit.elos[0] < 1100, fit.elos[2]]).toEqual([true, true, expect.closeTo(-fit.elos[0], 1)]);
  expect(intervalOf(fit, 0)[1] - fit.elos[0]).toBeGreaterThan(400);
});

test("the games go to close pairs", () => {
  const elos = [-900, 620, -850, 600, 0];
  const { meetings } = rated(elos, world("close"), 16, 10);
  const pairsAmong = (some) => some.flatMap(({ pairs }) => pairs).reduce((sum, count) => sum + count, 0);
  expect(
    pairsAmong(meetings.filter(({ a, b }) => Math.abs(elos[a] - elos[b]) > 1000)) / pairsAmong(meetings),
  ).toBeLessThan(0.1);
});

describe("a comparison", () => {
  function compared(drawn, means, spreads, seeds) {
    const elos = Array.from(
      { length: seeds * means.length },
      (_, nth) => means[nth % means.length] + spreads[nth % spreads.length] * drawn.normal(),
    );
    const variants = means.map((_, variant) => ({
      name: `v${variant}`,
      players: [...elos.keys()].filter((nth) => nth % means.length === variant),
    }));
    return judgeVariants(variants, rated([...elos, 0], drawn, 16, 4).fit);
  }

  test.each([
    [2, 2, [40]],
    [2, 3, [0]],
    [2, 3, [100]],
    [2, 5, [10, 150]],
    [4, 3, [100]],
  ])(
    "of %i identical variants on %i seeds, with spreads of %o, has a verdict at most one time in 20",
    { tags: ["slow"] },
    (count, seeds, spreads) => {
      const drawn = world(`${count} ${seeds} ${spreads}`);
      const all = Array.from({ length: 800 }, () => compared(drawn, Array(count).fill(150), spreads, seeds));
      expect(shareOf(800, (nth) => all[nth].differences.some(({ verdict }) => verdict !== "unclear"))).toBeLessThan(
        0.05 + Math.sqrt((0.05 * 0.95) / 800),
      );
      expect(shareOf(800, (nth) => holds(all[nth].variants[0].interval, 150))).toBeGreaterThan(0.93);
    },
  );

  test("finds a real difference with the seeds that it asks for", { tags: ["slow"] }, () => {
    const drawn = world("power");
    const asked = Array.from({ length: 200 }, () => compared(drawn, [160, 100], [40], 3).differences[0])
      .map(({ seedsNeeded = 3 }) => seedsNeeded ?? 1000)
      .sort((a, b) => a - b)[100];
    const verdicts = Array.from({ length: 100 }, () => compared(drawn, [160, 100], [40], asked).differences[0].verdict);
    expect([asked > 4, asked < 25, verdicts.includes("worse")]).toEqual([true, true, false]);
    expect(shareOf(100, (nth) => verdicts[nth] === "better")).toBeGreaterThan(0.65);
  });

  test("has no verdict from one seed, however many games", () => {
    expect(compared(world("one"), [500, 0], [0], 1).differences[0]).toMatchObject({
      verdict: "unclear",
      interval: [-Infinity, Infinity],
    });
  });
});

test("a fit ends, at the likeliest ratings, however one-sided the meetings are", () => {
  for (let seed = 0; seed < 300; seed++) {
    const { normal, play } = world(seed);
    const truth = Array.from({ length: 3 + (seed % 5) }, () => 1500 * normal());
    const meetings = truth.flatMap((one, a) =>
      truth
        .slice(0, a)
        .flatMap((other, b) =>
          b === a - 1 || normal() > 0 ? [{ a, b, pairs: play(one - other, Math.ceil(Math.exp(3 + normal()))) }] : [],
        ),
    );
    const { elos } = fitRatings(truth.length, meetings, 0);
    // At the maximum each player scores what its rating expects, but for the made-up draws.
    const surplus = truth.map(() => 0);
    for (const { a, b, pairs } of meetings) {
      const gain = pairs.reduce((sum, count, points) => sum + count * (points / 4 - scoreOf(elos[a] - elos[b])), 0);
      surplus[a] += gain;
      surplus[b] -= gain;
    }
    expect(Math.max(...surplus.map(Math.abs))).toBeLessThan(0.125 * truth.length + 0.01);
  }
});
