import { InputError } from "../../core/errors.js";
import { optionName } from "../../core/option-names.js";
import type { Variant } from "../../core/types.js";
import type { Agent } from "../../env/index.js";
import { fingerprintOfFiles } from "../../platform/fingerprint.js";
import { madeOf, Readable } from "../contents.js";
import { execAgent } from "../outside/exec.js";
import { llmAgent } from "../outside/llm.js";
import { UCI_LIMITS, uciAgent } from "../outside/uci.js";
import { asNumberOrFlag, splitOptions, withoutLoss } from "./agent-options.js";

/** A command's other files may be its output, such as a log. */
const CODE_OR_WEIGHTS = /\.([cm]?[jt]s|py|rb|sh|jar|exe|onnx|pth?|nnue|pb(\.gz)?|safetensors|h5|keras|npz|bin)$/i;

/** The program, if it is given by its path, and the scripts and networks that its arguments or options name. */
function filesNamedBy(command: string): string[] {
  const words = command.match(/"[^"]*"|'[^']*'|[^\s,="']+/g)?.map((word) => word.replace(/^["']|["']$/g, "")) ?? [];
  return words.filter((word, nth) => nth === 0 || CODE_OR_WEIGHTS.test(word));
}

/** `kind` is `exec`, `llm` or `uci`, and `rest` is what follows its colon. */
export async function loadOutsideAgent(kind: string, rest: string, variant?: Variant): Promise<Agent> {
  const files = kind === "llm" ? [] : filesNamedBy(rest);
  return madeOf(await startAgent(kind, rest, variant), kind, rest, new Readable(() => fingerprintOfFiles(files)));
}

function startAgent(kind: string, rest: string, variant?: Variant): Agent | Promise<Agent> {
  // A command may hold commas and equals signs of its own.
  if (kind === "exec") return execAgent(...splitOptions(rest, { isKey: (key) => key === "timeout" }));
  if (kind === "llm") return llmAgent(...splitOptions(rest, { toValue: withoutLoss }));
  if (variant === "dice")
    throw new InputError(`A UCI engine plays standard chess only: use ${optionName("variant", "standard")}`);
  return uciAgent(
    ...splitOptions(rest, { toValue: (text, key) => (UCI_LIMITS.includes(key) ? asNumberOrFlag(text) : text) }),
  );
}
