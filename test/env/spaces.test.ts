import fc from "fast-check";
import { expect, test } from "vitest";
import { started } from "../support/helpers.js";

const samplesOf = (space, mask, count) => new Set(Array.from({ length: count }, () => space.sample(mask)));

test("sample honours a mask that its caller has changed", () => {
  const env = started({ variant: "standard" });
  const { actionMask } = env.last().observation;
  const [kept, added] = [env.stringToAction("e2e4"), 4671];
  actionMask.fill(0);
  actionMask[kept] = actionMask[added] = 1;
  expect(samplesOf(env.actionSpace("player_0"), actionMask, 100)).toEqual(new Set([kept, added]));
});

test("any cell that is not zero allows its action, in any kind of array, and a seed gives the same draws in each", () => {
  const cells = fc.uniqueArray(fc.tuple(fc.nat(4671), fc.integer({ min: 1, max: 255 })), {
    minLength: 1,
    maxLength: 6,
    selector: ([action]) => action,
  });
  const property = fc.property(cells, (set) => {
    const masks = [new Uint8Array(4673).subarray(1), new Float32Array(4672), Array(4672).fill(0)];
    const draws = masks.map((mask) => {
      for (const [action, cell] of set) mask[action] = cell;
      return [...samplesOf(started().actionSpace("player_0"), mask, 120)];
    });
    expect(new Set(draws[0])).toEqual(new Set(set.map(([action]) => action)));
    expect(draws.slice(1)).toEqual([draws[0], draws[0]]);
  });
  fc.assert(property, { numRuns: 30 });
});
