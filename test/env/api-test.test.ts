import { apiTest, ChessEnv, seedTest } from "dicechess-env";
import { expect, test } from "vitest";

test.each([
  {},
  { chance: "explicit" },
  { chance: "auto", history: 2, maxTurns: 5 },
  { variant: "standard", maxTurns: 40 },
])("ChessEnv passes its own checks (%j)", (options) => {
  expect(() => apiTest(new ChessEnv(options), { games: 2 })).not.toThrow();
  expect(() => seedTest(() => new ChessEnv(options), { games: 1 })).not.toThrow();
});

class FlipsSign extends ChessEnv {
  last() {
    const last = super.last();
    return { ...last, reward: -last.reward };
  }
}

class SpoilsMask extends ChessEnv {
  last() {
    return { ...super.last(), observation: this.observe(this.agentSelection) };
  }
  observe(agent) {
    const seen = super.observe(agent);
    if (seen.actionMask.includes(1)) seen.actionMask[4] = 1;
    return seen;
  }
}

class ReusesBuffers extends ChessEnv {
  last() {
    this.kept = super.observe(this.agentSelection, this.kept);
    return { ...super.last(), observation: this.kept };
  }
  step(action) {
    super.step(action);
    super.observe(this.agentSelection, this.kept);
  }
}

class SwallowsNull extends ChessEnv {
  step(action) {
    if (action !== null || this.last().termination) super.step(action);
  }
}

class IgnoresSeed extends ChessEnv {
  reset() {
    super.reset();
  }
}

class FixesSeed extends ChessEnv {
  reset() {
    super.reset({ seed: 1 });
  }
}

test.each([
  [FlipsSign, /sum of its rewards/],
  [SpoilsMask, /treated as illegal/],
  [ReusesBuffers, /must not change/],
  [SwallowsNull, /must refuse null/],
])("apiTest fails on %o", (Wrapper, cause) => {
  expect(() => apiTest(new Wrapper())).toThrow(cause);
});

test.each([
  [IgnoresSeed, /same game/],
  [FixesSeed, /different games/],
])("seedTest fails on %o", (Wrapper, cause) => {
  expect(() => seedTest(() => new Wrapper())).toThrow(cause);
});
