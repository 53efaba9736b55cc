import { ChessEnv, START_FEN } from "dicechess-env";
import { expect, test } from "vitest";
import { picker, play, playOut, started } from "../support/helpers.js";

const OUTCOMES = started({ chance: "explicit" }).chanceOutcomes();
const rollOf = (env) => env.stringToAction(env.fen().split(" ")[6]);

/** With 55 degrees of freedom, a fair source passes 93.2 once in a thousand times. */
function expectFair(draw, count) {
  const seen = new Map();
  for (let index = 0; index < count; index++) {
    const action = draw(index);
    seen.set(action, (seen.get(action) ?? 0) + 1);
  }
  const terms = OUTCOMES.map(
    ({ action, probability }) => ((seen.get(action) ?? 0) - count * probability) ** 2 / (count * probability),
  );
  expect(terms.reduce((sum, term) => sum + term)).toBeLessThan(93.2);
}

test("the 56 outcomes have 1, 3 or 6 chances in 216", () => {
  const env = started({ chance: "explicit" });
  expect(OUTCOMES.map(({ action }) => action)).toEqual(env.legalActions());
  expect(OUTCOMES).toHaveLength(56);
  for (const { action, probability } of OUTCOMES) {
    expect(probability).toBe([1, 3, 6][new Set(env.actionToString(action)).size - 1] / 216);
  }
  expect(play(env, "PPN").chanceOutcomes()).toEqual([]);
});

test("the dice are fair along one stream, across neighbouring seeds, and from chance's space", () => {
  const env = started();
  const rollAfter = (options) => {
    env.reset(options);
    return rollOf(play(env, "roll"));
  };
  expectFair(() => rollAfter({}), 20_000);
  expectFair((seed) => rollAfter({ seed }), 20_000);
  const explicit = started({ chance: "explicit" });
  const { actionMask } = explicit.last().observation;
  expectFair(() => explicit.actionSpace("chance").sample(actionMask), 50_000);
});

test("sampling is even over the mask, whatever holds it", () => {
  const space = started().actionSpace("player_0");
  for (const mask of [new Uint8Array(4672), new Uint8Array(4673).subarray(1), new Array(4672).fill(0)]) {
    const counts = { 0: 0, 17: 0, 4671: 0 };
    for (const action of Object.keys(counts)) mask[action] = 1;
    for (let draw = 0; draw < 900; draw++) counts[space.sample(mask)]++;
    expect(Object.values(counts).map((count) => Math.round(count / 100))).toEqual([3, 3, 3]);
  }
});

test("a seed gives the same game on a reused instance, and other seeds differ", () => {
  const env = started({}, { seed: 5 });
  const first = playOut(env);
  env.reset();
  const second = playOut(env);
  env.reset({ seed: 6 });
  expect([second, playOut(env)]).not.toContainEqual(first);
  env.reset({ seed: 5 });
  expect(playOut(env)).toEqual(first);
  env.reset();
  expect(playOut(env)).toEqual(second);
});

test("unseeded environments differ", () => {
  const games = [new ChessEnv(), new ChessEnv()].map((env) => (env.reset(), playOut(env)));
  expect(games[0]).not.toEqual(games[1]);
});

function firstRolls(chance, seed, pick) {
  const env = started({ chance, maxTurns: 6 }, { seed, fen: START_FEN });
  while (env.legalActions().length > 0) env.step(pick(env.legalActions()));
  return env.snapshot().steps.filter((step) => /^[A-Z]{3}$/.test(step));
}

test("a seed gives the same rolls whatever is played, under roll and auto", () => {
  for (let seed = 0; seed < 30; seed++) {
    const [one, other] = [firstRolls("roll", seed, picker(1)), firstRolls("auto", seed, picker(2))];
    const shared = Math.min(one.length, other.length);
    expect(one.slice(0, shared)).toEqual(other.slice(0, shared));
  }
});

test("the dice of a seed never change between releases", () => {
  expect(firstRolls("roll", 42, picker(1)).join(" ")).toMatchInlineSnapshot(`"PRQ NBR PBR BQK PRQ PRQ"`);
  expect(firstRolls("roll", "42/0", picker(1)).join(" ")).toMatchInlineSnapshot(`"NBK PNK PBR BRQ NBK BRK"`);
});
