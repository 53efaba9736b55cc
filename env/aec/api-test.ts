// Checks that anything shaped like ChessEnv keeps the cycle's contract. They use public members only.
import * as v from "valibot";
import { Random, type Seed } from "../../core/random.js";
import { check, seedSchema, wholeNumber, withMethods } from "../../core/schema.js";
import type { Observation } from "../game/observation.js";
import type { ChessEnv, LastStep } from "./chess-env.js";

/** What a wrapper must offer to be checked. */
export interface AecEnv extends Pick<
  ChessEnv,
  | "agents"
  | "possibleAgents"
  | "agentSelection"
  | "rewards"
  | "terminations"
  | "truncations"
  | "infos"
  | "reset"
  | "agentIter"
  | "observe"
  | "step"
> {
  last(): LastStep;
  observationSpace(agent: string): { contains(value: unknown): boolean };
  actionSpace(agent: string): { contains(value: unknown): boolean; sample(mask: Uint8Array): number };
}

export interface CheckOptions {
  /** Default 3. */
  games?: number;
  /** A game is left after this many steps. Default 2,000. */
  maxSteps?: number;
  seed?: Seed;
}

const envSchema = withMethods<AecEnv>(
  "an environment with the members of ChessEnv's cycle",
  ...(["reset", "agentIter", "last", "observe", "step", "actionSpace", "observationSpace"] as const),
);
const makerSchema = v.custom<() => AecEnv>(
  (input) => typeof input === "function",
  "a function that makes an environment",
);
const optionsSchema = v.strictObject({
  games: v.optional(wholeNumber(1), 3),
  maxSteps: v.optional(v.union([wholeNumber(1), v.literal(Infinity)], "a whole number of at least 1"), 2000),
  seed: v.optional(seedSchema, 0),
});

function demand(holds: boolean, problem: string): asserts holds {
  if (!holds) throw new Error(`The environment breaks the AEC contract: ${problem}`);
}

function fingerprint({ observation, actionMask, dice }: Observation): string {
  const cells = [observation.data, actionMask, dice].map((array) => {
    const filled: string[] = [];
    for (let at = 0; at < array.length; at++) if (array[at] !== 0) filled.push(`${at}:${array[at]}`);
    return filled.join();
  });
  return cells.join("|");
}

function throws(action: () => void): boolean {
  try {
    action();
    return false;
  } catch {
    return true;
  }
}

function checkMaps(env: AecEnv): void {
  demand(
    env.agents.every((agent) => env.possibleAgents.includes(agent)),
    "agents must all be in possibleAgents",
  );
  for (const name of ["rewards", "terminations", "truncations", "infos"] as const) {
    demand(
      String(Object.keys(env[name]).sort()) === String([...env.agents].sort()),
      `${name} must have exactly the live agents as keys`,
    );
  }
  demand(Object.values(env.rewards).every(Number.isFinite), "rewards must be finite numbers");
}

function checkTurn(env: AecEnv, agent: string, last: LastStep): void {
  const { observation, termination, truncation } = last;
  demand(
    agent === env.agentSelection && env.agents.includes(agent),
    "agentIter() must yield agentSelection, a live agent",
  );
  demand(env.actionSpace(agent) === env.actionSpace(agent), "actionSpace() must return the same object each time");
  demand(env.observationSpace(agent).contains(observation), `${agent}'s observation is outside its observation space`);
  demand(fingerprint(observation) === fingerprint(env.observe(agent)), "last() and observe() must agree");
  demand(termination === env.terminations[agent], "last() and terminations must agree");
  demand(truncation === env.truncations[agent], "last() and truncations must agree");
  demand(!(termination && truncation), "an agent can't be both terminated and truncated");
  demand(
    observation.actionMask.includes(1) !== (termination || truncation),
    "the mask must be empty exactly when the agent is finished",
  );
  for (const other of env.agents) {
    demand(
      other === agent || !env.observe(other).actionMask.includes(1),
      `${other} is not selected, so its mask must be empty`,
    );
  }
}

function checkGame(env: AecEnv, maxSteps: number): void {
  checkMaps(env);
  const due = new Map(env.agents.map((agent) => [agent, env.rewards[agent]]));
  const totals = new Map(due);
  let steps = 0;
  let isShaped = false;
  for (const agent of env.agentIter(maxSteps)) {
    const last = env.last();
    checkTurn(env, agent, last);
    demand(
      Math.abs(last.reward - (due.get(agent) ?? 0)) < 1e-9,
      `last() must give ${agent} the sum of its rewards since it last acted`,
    );
    const isFinished = last.termination || last.truncation;
    const seen = fingerprint(last.observation);
    demand(
      throws(() => env.step(isFinished ? 0 : null)),
      "step must refuse null from a live agent, and an action from a finished one",
    );
    const action = isFinished ? null : env.actionSpace(agent).sample(last.observation.actionMask);
    demand(action === null || last.observation.actionMask[action] === 1, "sample() must keep to the mask");
    env.step(action);
    steps++;
    demand(env.agents.includes(agent) !== isFinished, "an agent must leave on step(null), and only then");
    checkMaps(env);
    for (const live of env.agents) {
      demand(env.infos[live].reason !== "illegal-action", "an action in the mask was treated as illegal");
      env.observe(live);
    }
    demand(fingerprint(last.observation) === seen, "an observation must not change after it is returned");
    due.set(agent, 0);
    for (const [live, reward] of Object.entries(env.rewards)) {
      due.set(live, (due.get(live) ?? 0) + reward);
      totals.set(live, (totals.get(live) ?? 0) + reward);
      isShaped ||= reward !== 0 && !env.terminations[live];
    }
  }
  demand(steps === maxSteps || env.agents.length === 0, "agentIter() must go on until every agent has left");
  // Rewards given along the way, such as a cost for each move, may well add up to the same sign for both.
  if (isShaped) return;
  const results = [...totals.values()].filter((total) => Math.abs(total) >= 1);
  demand(results.length < 2 || results[0] * results[1] < 0 || steps === maxSteps, "both players won, or both lost");
}

/** Plays random games, and throws at the first breach of the contract. Like PettingZoo's `api_test`. */
export function apiTest(env: AecEnv, options: CheckOptions = {}): void {
  check(envSchema, env, "environment");
  const { games, maxSteps, seed } = check(optionsSchema, options, "options");
  const seeds = new Random(seed, "api test");
  for (let game = 0; game < games; game++) {
    env.reset({ seed: seeds.below(1 << 29) });
    demand(env.agents.length > 0, "reset() must bring the agents in");
    checkGame(env, maxSteps);
  }
}

function trace(env: AecEnv, seed: number, maxSteps: number): string {
  const lines: string[] = [];
  env.reset({ seed });
  for (const agent of env.agentIter(maxSteps)) {
    const { observation, reward, termination, truncation } = env.last();
    const action = termination || truncation ? null : env.actionSpace(agent).sample(observation.actionMask);
    lines.push([agent, fingerprint(observation), reward, action].join(" "));
    env.step(action);
  }
  return lines.join("\n");
}

/** Throws unless a seed decides the whole game, on a fresh instance and a used one. Like PettingZoo's `seed_test`. */
export function seedTest(makeEnv: () => AecEnv, options: CheckOptions = {}): void {
  check(makerSchema, makeEnv, "argument");
  const { games, maxSteps, seed } = check(optionsSchema, options, "options");
  const seeds = new Random(seed, "seed test");
  const reused = check(envSchema, makeEnv(), "environment");
  for (let game = 0; game < games; game++) {
    const gameSeed = seeds.below(1 << 29);
    const expected = trace(makeEnv(), gameSeed, maxSteps);
    demand(
      trace(makeEnv(), gameSeed, maxSteps) === expected,
      "two fresh instances with one seed must play the same game",
    );
    demand(trace(reused, gameSeed + 1, maxSteps) !== expected, "different seeds must play different games");
    demand(trace(reused, gameSeed, maxSteps) === expected, "a reused instance must play the same game as a fresh one");
  }
}
