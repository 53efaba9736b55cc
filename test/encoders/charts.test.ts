import fc from "fast-check";
import { expect, test } from "vitest";
import { drawLineChart, roundTicks } from "../../encoders/line-chart.js";
import { scoreInterval } from "../../encoders/score-series.js";

test("ticks are round, and cover the range", () => {
  expect(roundTicks(0, 5_412_864, 9)).toEqual([0, 1e6, 2e6, 3e6, 4e6, 5e6, 6e6]);
  expect(roundTicks(0, 1, 5)).toEqual([0, 0.2, 0.4, 0.6, 0.8, 1]);
  const property = fc.property(
    fc.integer({ min: -1e6, max: 1e6 }),
    fc.nat(1e6),
    fc.integer({ min: -8, max: 3 }),
    (start, span, power) => {
      const [low, high] = [start, start + span].map((edge) => Number(`${edge}e${power}`));
      const ticks = roundTicks(low, high, 5);
      expect([ticks[0] <= low, ticks.at(-1) >= high, ticks.length >= 2, ticks.length <= 7]).toEqual([
        true,
        true,
        true,
        true,
      ]);
      expect((ticks[1] - ticks[0]).toExponential(2)).toMatch(/^[125]\.00e/);
    },
  );
  fc.assert(property);
});

test("Wilson's interval has its textbook values", () => {
  expect(scoreInterval(0.5, 100)).toEqual([expect.closeTo(0.4038, 4), expect.closeTo(0.5962, 4)]);
  expect(scoreInterval(1, 10)).toEqual([expect.closeTo(0.7225, 4), expect.closeTo(1, 9)]);
});

test.each([
  [[]],
  [[{ x: 0, y: 0 }]],
  [
    [
      { x: 5, y: -3 },
      { x: 9, y: -3 },
    ],
  ],
])("a chart of %j has only finite numbers", (points) => {
  expect(drawLineChart("Title", [{ name: "a", points }])).not.toMatch(/NaN|Infinity|∞/);
});
