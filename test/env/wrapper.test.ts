import { apiTest, ChessEnv, ObservationSpace, seedTest, Wrapper } from "dicechess-env";
import ndarray from "ndarray";
import { expect, test } from "vitest";
import { MaterialShaping } from "../../examples/material-shaping.js";
import { OPEN_PAWNS, play, playOut, started, stepAtRandom, view } from "../support/helpers.js";

class Costly extends Wrapper {
  calls = { rewards: 0, byAgent: new Map() };
  constructor(env, cost) {
    super(env);
    this.cost = cost;
  }
  reward(reward, agent) {
    this.calls.rewards++;
    this.calls.byAgent.set(agent, [...(this.calls.byAgent.get(agent) ?? []), reward]);
    return reward - this.cost;
  }
}

/** Numbers the actions backwards, and shows the first plane alone. */
class Backwards extends Wrapper {
  space = new ObservationSpace(1);
  observation({ observation, actionMask, dice }) {
    const plane = Uint8Array.from({ length: 64 }, (_, cell) => observation.get(cell >> 3, cell & 7, 0));
    return { observation: ndarray(plane, [8, 8, 1]), actionMask: actionMask.reverse(), dice };
  }
  action(action) {
    return 4671 - action;
  }
  observationSpace() {
    return this.space;
  }
}

const WRAPPERS = {
  plain: (env) => new Wrapper(env),
  costly: (env) => new Costly(env, 0.25),
  shaped: (env) => new MaterialShaping(env),
  stacked: (env) => new Costly(new MaterialShaping(new Wrapper(new Costly(env, 0.1)), 0.1, 0.9), -0.3),
};
const OPTIONS = [{ maxTurns: 30 }, { chance: "explicit", maxTurns: 6 }, { variant: "standard", maxTurns: 20 }];

test.each(Object.entries(WRAPPERS))("a %s wrapper passes the checks, and so do its clones", (_, wrap) => {
  for (const options of OPTIONS) {
    expect(() => apiTest(wrap(started(options)).clone(), { games: 1 })).not.toThrow();
    expect(() => seedTest(() => wrap(new ChessEnv(options)), { games: 1, maxSteps: 20 })).not.toThrow();
  }
});

test("changed observations and actions pass the checks, and the list of legal actions follows the mask", () => {
  const env = new Wrapper(new Backwards(started({ variant: "standard", maxTurns: 20 })));
  expect(env.legalActions()).toEqual(
    env.unwrapped
      .legalActions()
      .map((action) => 4671 - action)
      .reverse(),
  );
  expect(() => apiTest(env, { games: 1 })).not.toThrow();
});

test("a plain wrapper shows all that the environment does, also when put on in mid-game", () => {
  const [env, inner] = [0, 1].map(() => play(started({ chance: "explicit" }), "PPN e2e4"));
  const wrapper = new Wrapper(inner);
  const members = Object.getOwnPropertyNames(ChessEnv.prototype).filter((name) => !(name in wrapper));
  expect(members).toEqual(["iterate", "live", "liveGame", "seatOf", "actingSeat", "observeSeat"]);
  while (env.agents.length > 0) {
    expect([wrapper.last(false), stepAtRandom(wrapper), view(wrapper)]).toEqual([
      env.last(false),
      stepAtRandom(env),
      view(env),
    ]);
  }
  expect(() => new Wrapper(new ChessEnv()).last()).toThrow(/Call reset/);
});

test("the reward hook runs once for each agent and action, however often rewards are read", () => {
  const env = new Costly(new ChessEnv({ variant: "standard" }), 0.25);
  env.reset();
  expect(env.rewards).toEqual({ player_0: 0, player_1: 0 });
  play(env, "f2f3 e7e5 g2g4 d8h4");
  expect([env.rewards, env.last().reward, env.last().reward]).toEqual([
    { player_0: -1.25, player_1: 0.75 },
    -1.5,
    -1.5,
  ]);
  env.step(null);
  expect([env.rewards, env.last().reward, env.calls.rewards]).toEqual([{ player_1: 0 }, 0.75, 8]);
});

test("a clone keeps its class, its settings and its own copy of the wrappers' state", () => {
  const env = WRAPPERS.stacked(new ChessEnv());
  env.reset({ seed: 1, fen: OPEN_PAWNS });
  for (let step = 0; step < 9; step++) stepAtRandom(env);
  const [twin, before] = [env.clone(), [view(env), env.last(false), structuredClone(env.calls)]];
  const ahead = [playOut(twin), structuredClone(twin.calls)];
  expect([twin.constructor, twin.env.constructor]).toEqual([Costly, MaterialShaping]);
  expect([view(env), env.last(false), env.calls]).toEqual(before);
  expect([playOut(env), env.calls]).toEqual(ahead);
});

test("material shaping is zero-sum at every step, pays for captures, and adds up to the result", () => {
  const alongTheWay = [];
  for (let seed = 0; seed < 5; seed++) {
    const env = new MaterialShaping(new ChessEnv({ chance: "explicit" }));
    env.reset({ seed });
    const paid = [];
    while (!env.last(false).termination) {
      stepAtRandom(env);
      expect([env.rewards.player_0 + env.rewards.player_1, env.rewards.chance]).toEqual([0, 0]);
      paid.push(env.rewards.player_0);
    }
    alongTheWay.push(...paid.slice(0, -1));
    expect(paid.reduce((sum, reward) => sum + reward)).toBeCloseTo(env.unwrapped.rewards.player_0, 9);
  }
  expect(alongTheWay.map((reward) => reward.toFixed(2))).toEqual(expect.arrayContaining(["0.02", "-0.02", "0.06"]));
});

test("a hook that returns nothing is named", () => {
  class Forgetful extends Wrapper {
    observation() {}
    reward() {}
  }
  expect(() => new Forgetful(started()).last()).toThrow(/Forgetful.observation must return/);
  expect(() => play(new Forgetful(started()), "roll")).toThrow(/Forgetful.reward must return/);
});

test("what is added to rewards shows in last(), once, and in clones and snapshots", () => {
  const env = play(started({ variant: "standard" }), "e2e4");
  env.rewards.player_0 += 0.5;
  env.rewards.player_1 -= 0.25;
  for (const one of [env.clone(), ChessEnv.restore(JSON.stringify(env.snapshot())), env]) {
    expect(one.last().reward).toBe(-0.25);
    expect([play(one, "e7e5").last().reward, one.rewards]).toEqual([0.5, { player_0: 0, player_1: 0 }]);
    expect(ChessEnv.restore(one.snapshot()).last().reward).toBe(0.5);
    expect([play(one, "g1f3").last().reward, play(one, "g8f6").last().reward]).toEqual([0, 0]);
    expect(one.snapshot()).not.toHaveProperty("rewards");
  }
});
