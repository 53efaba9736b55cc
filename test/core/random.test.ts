import seedrandom from "seedrandom";
import { expect, test } from "vitest";
import { Random } from "../../core/random.js";

test.each([0, 42, "42/7", "é"])("the stream of the seed %j is seedrandom's Tyche-i", (seed) => {
  const [ours, library] = [new Random(seed, "dice"), seedrandom.tychei(`dice/${seed}`, { state: true })];
  const draws = (draw) => Array.from({ length: 20_000 }, draw).join();
  expect(draws(() => ours.below(2 ** 30))).toBe(draws(() => library.int32() & (2 ** 30 - 1)));
  expect(ours.state()).toEqual(library.state());
});
