import { InputError, quote } from "../../core/errors.js";
import type { Agent } from "../../env/game/agent.js";
import { type Judging, judgingOf } from "./judge.js";

export const DEFAULT_JUDGE = "expert";

function notAJudge(what: string): InputError {
  return new InputError(
    `A judge is a network or an engine, such as expert, net:DIR or uci:COMMAND, and ${what} is none`,
  );
}

/** `depth` is by default the agent's own. */
export function asJudge(agent: Agent, depth?: number): Judging {
  const judging = judgingOf(agent);
  if (!judging) throw notAJudge(`the agent ${quote(agent.name ?? "given")}`);
  return { ...judging, turns: judging.turns && { ...judging.turns, depth: depth ?? judging.turns.depth } };
}

/** Refuses a name before anything is started or imported for it. */
export function checkJudgeName(name: string): string {
  if (!/^(expert|net|onnx|uci)(:|$)/.test(name)) throw notAJudge(quote(name));
  return name;
}
