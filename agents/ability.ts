import type { Agent } from "../env/game/agent.js";

export interface Ability<T> {
  give: <A extends Agent>(agent: A, ability: T) => A;
  of: (agent: Agent) => T | undefined;
}

/** What some agents can do besides acting. It goes by `act`, so a copy whose `act` has been replaced is a plain agent. */
export function newAbility<T>(): Ability<T> {
  const byAct = new WeakMap<object, T>();
  return {
    give: (agent, ability) => (byAct.set(Reflect.get(agent, "act"), ability), agent),
    of: (agent) => byAct.get(Reflect.get(agent, "act")),
  };
}
