import { InputError } from "../core/errors.js";
import type { Variant } from "../core/types.js";
import type { Agent } from "../env/index.js";
import { execAgent } from "../agents/outside/exec.js";
import { llmAgent } from "../agents/outside/llm.js";
import { UCI_LIMITS, uciAgent } from "../agents/outside/uci.js";
import { asNumberOrFlag, splitOptions, withoutLoss } from "./agent-options.js";

/** `kind` is `exec`, `llm` or `uci`, and `rest` is what follows its colon. */
export function loadOutsideAgent(kind: string, rest: string, variant?: Variant): Agent | Promise<Agent> {
  // A command may hold commas and equals signs of its own.
  if (kind === "exec") return execAgent(...splitOptions(rest, { isKey: (key) => key === "timeout" }));
  if (kind === "llm") return llmAgent(...splitOptions(rest, { toValue: withoutLoss }));
  if (variant === "dice") throw new InputError("A UCI engine plays standard chess only: use --variant standard");
  return uciAgent(
    ...splitOptions(rest, { toValue: (text, key) => (UCI_LIMITS.includes(key) ? asNumberOrFlag(text) : text) }),
  );
}
