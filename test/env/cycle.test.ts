import { ChessEnv, InputError, START_FEN } from "dicechess-env";
import { expect, test, vi } from "vitest";
import { bytes, play, playOut, started, stepAtRandom, view } from "../support/helpers.js";

const FOOLS_MATE = "f2f3 e7e5 g2g4 d8h4";

/** Lets a finished game's agents leave, and lists what each collected. */
function leave(env) {
  const seen = [];
  for (const agent of env.agentIter()) {
    const { observation, reward, termination, truncation, info } = env.last();
    expect(observation.actionMask.includes(1)).toBe(false);
    expect(termination).toBe(!truncation);
    seen.push(`${agent} ${reward} ${info.reason}${truncation ? " truncated" : ""}`);
    env.step(null);
    for (const map of [env.rewards, env.terminations, env.truncations, env.infos])
      expect(Object.keys(map)).toEqual(env.agents);
    expect(Object.values(env.rewards).every((value) => value === 0)).toBe(true);
  }
  return seen;
}

test("each agent collects its result once, the one who did not move last first", () => {
  const env = play(started({ variant: "standard" }), FOOLS_MATE);
  expect(env.rewards).toEqual({ player_0: -1, player_1: 1 });
  expect(leave(env)).toEqual(["player_0 -1 checkmate", "player_1 1 checkmate"]);
  const dice = play(
    started({ chance: "explicit", playerNames: ["w", "b"] }, { fen: "k7/8/8/8/8/8/8/RK6 w - -" }),
    "RRR a1a8",
  );
  expect(leave(dice)).toEqual(["b -1 king-capture", "w 1 king-capture", "chance 0 king-capture"]);
});

test("a finished position loads as a finished game", () => {
  expect(leave(started({}, { fen: "k7/8/8/8/8/8/8/8 b - -" }))).toEqual([
    "player_0 -1 king-capture",
    "player_1 1 king-capture",
  ]);
  expect(leave(started({}, { fen: "k7/8/8/8/8/8/8/K7 b - - 100 70" }))).toEqual([
    "player_1 0 fifty-moves",
    "player_0 0 fifty-moves",
  ]);
});

test("maxTurns truncates, but not a game that ends on its last turn", () => {
  const env = play(started({ chance: "explicit", maxTurns: 2 }), "QQQ pass PPP a7a6 a6a5 a5a4");
  expect(leave(env)).toEqual(["player_0", "player_1", "chance"].map((agent) => `${agent} 0 max-turns truncated`));
  expect(play(started({ variant: "standard", maxTurns: 4 }), FOOLS_MATE).last()).toMatchObject({
    termination: true,
    truncation: false,
  });
});

test("an illegal action loses, leaves the board, and a reset plays a whole game after it", () => {
  const env = play(started(), "e2e4");
  expect(env.fen()).toBe(`${START_FEN} -`);
  expect(leave(env)).toEqual(["player_1 0 illegal-action", "player_0 -1 illegal-action"]);
  env.reset({ seed: 1 });
  expect(playOut(env)).toEqual(playOut(started()));
});

const finished = () => play(started({ variant: "standard" }), FOOLS_MATE);
const emptied = () => {
  const env = finished();
  playOut(env);
  return env;
};

test.each([
  ...[-1, 4672, 1.5, NaN, "65", undefined, 65n].map((action) => [
    `the action ${String(action)}`,
    started,
    (env) => env.step(action),
    /integer from 0 to 4671/,
  ]),
  ["null from a live agent", started, (env) => env.step(null), /still playing/],
  ["an action from a finished agent", finished, (env) => env.step(65), /only step is null/],
  ["a step with nobody left", emptied, (env) => env.step(null), /reset/],
  ["an illegal action when told to", () => started({ illegal: "throw" }), (env) => play(env, "pass"), /pass.*illegal/],
  ["a player's own choice of dice", () => started({ illegal: "throw" }), (env) => play(env, "QQQ"), /illegal/],
  ["an illegal action by chance", () => started({ chance: "explicit" }), (env) => play(env, "roll"), /chance.*illegal/],
  ...["observe", "actionSpace", "observationSpace"].map((name) => [
    `${name} of a stranger`,
    started,
    (env) => env[name]("chance"),
    /Unknown agent "chance"/,
  ]),
  ["an unknown reset option", started, (env) => env.reset({ sead: 1 }), /unknown key "sead"/],
  ["a bad seed", started, (env) => env.reset({ seed: NaN }), /seed/],
  ["two starts", started, (env) => env.reset({ fen: START_FEN, agentState: env.agentState() }), /not both/],
  ["iterating without stepping", started, (env) => [...env.agentIter()], /without a step/],
  [
    "an empty mask",
    started,
    (env) => env.actionSpace("player_1").sample(env.observe("player_1").actionMask),
    /allows nothing/,
  ],
  [
    "a foreign observation to reuse",
    started,
    (env) => env.observe("player_0", started({ history: 2 }).observe("player_0")),
    /same shape/,
  ],
])("%s throws and changes nothing", (_, make, misuse, cause) => {
  const env = make();
  const before = [view(env), env.snapshot()];
  expect(() => misuse(env)).toThrow(cause);
  expect(() => misuse(env)).toThrow(InputError);
  expect([view(env), env.snapshot()]).toEqual(before);
});

test.each([
  "step",
  "last",
  "observe",
  "agentIter",
  "render",
  "fen",
  "legalActions",
  "clone",
  "snapshot",
  "agents",
  "rewards",
  "agentSelection",
])("%s needs a reset first", (name) => {
  expect(() => new ChessEnv()[name]("player_0")).toThrow(/Call reset\(\) before/);
});

test.each([
  [{ varient: "dice" }, /unknown key "varient"/],
  [{ variant: "960" }, /variant: expected "dice" \| "standard", got "960"/],
  [{ maxTurns: 0 }, /maxTurns/],
  [{ history: 65 }, /history.*1 to 64/],
  [{ playerNames: ["a", "a"] }, /playerNames.*different/],
  [{ playerNames: ["a", "chance"] }, /playerNames/],
  [{ layout: "pettingzoo" }, /needs variant "standard"/],
  [{ variant: "standard", layout: "pettingzoo", history: 2 }, /history of 8/],
  [null, /Bad options/],
])("the options %j are refused", (options, cause) => {
  expect(() => new ChessEnv(options)).toThrow(cause);
});

test("agentIter stops at its limit", () => {
  const env = started({ variant: "standard" });
  const agents = [];
  for (const agent of env.agentIter(3)) agents.push([agent, stepAtRandom(env)][0]);
  expect(agents).toEqual(["player_0", "player_1", "player_0"]);
});

test("observations never change, and editing or transferring one does not reach the game", () => {
  const env = started();
  const kept = [];
  while (env.agents.length > 0) {
    const { observation, actionMask } = env.last().observation;
    kept.push([observation.data, bytes(observation.data)], [actionMask, bytes(actionMask)]);
    env.last().observation.actionMask.fill(1);
    stepAtRandom(env);
  }
  expect(kept.every(([array, copy]) => bytes(array) === copy)).toBe(true);
  const before = view(env);
  const { buffer } = env.observe("player_0").actionMask;
  structuredClone(buffer, { transfer: [buffer] });
  expect(view(env)).toBe(before);
});

test("a reused observation equals a fresh one", () => {
  const env = started({ history: 2, dicePlanes: true });
  const reused = env.observe("player_0");
  for (const agent of env.agentIter(40)) {
    const fresh = env.observe(agent);
    expect(env.observe(agent, reused)).toBe(reused);
    expect([reused.observation.data, reused.actionMask, reused.dice].map(bytes)).toEqual(
      [fresh.observation.data, fresh.actionMask, fresh.dice].map(bytes),
    );
    stepAtRandom(env);
  }
});

test("the human mode prints after the reset and each step", () => {
  const log = vi.spyOn(console, "log").mockImplementation(() => undefined);
  play(started({ variant: "standard", renderMode: "human" }), "e2e4");
  expect(log.mock.calls.map(([text]) => /\w+ to move/.exec(text)[0])).toEqual(["White to move", "Black to move"]);
  log.mockRestore();
});
