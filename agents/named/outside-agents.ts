import { InputError } from "../../core/errors.js";
import { optionName } from "../../core/option-names.js";
import type { Variant } from "../../core/types.js";
import type { Agent } from "../../env/index.js";
import { execAgent } from "../outside/exec.js";
import { llmAgent } from "../outside/llm.js";
import { UCI_LIMITS, uciAgent } from "../outside/uci.js";
import { asNumberOrFlag, splitOptions, withoutLoss } from "./agent-options.js";

/** `kind` is `exec`, `llm` or `uci`, and `rest` is what follows its colon. */
export function loadOutsideAgent(kind: string, rest: string, variant?: Variant): Agent | Promise<Agent> {
  // A command may hold commas and equals signs of its own.
  if (kind === "exec") return execAgent(...splitOptions(rest, { isKey: (key) => key === "timeout" }));
  if (kind === "llm") return llmAgent(...splitOptions(rest, { toValue: withoutLoss }));
  if (variant === "dice")
    throw new InputError(`A UCI engine plays standard chess only: use ${optionName("variant", "standard")}`);
  return uciAgent(
    ...splitOptions(rest, { toValue: (text, key) => (UCI_LIMITS.includes(key) ? asNumberOrFlag(text) : text) }),
  );
}
