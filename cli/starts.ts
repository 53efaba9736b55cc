import { InputError, within } from "../core/errors.js";
import { parseFen } from "../core/fen.js";
import { parseJson } from "../core/json.js";
import { MAX_FENS } from "../core/schema.js";
import type { Variant } from "../core/types.js";
import { readLines, readTextFile } from "../platform/text-files.js";
import { type AgentState, parseAgentState } from "../encoders/agent-state.js";
import type { ResetOptions } from "../env/game/reset-options.js";

/** Its longest allowed history takes about 9 million. */
const MAX_STATE_CHARACTERS = 16_000_000;

export interface StartFlags {
  variant: Variant;
  fen?: string;
  fens?: string;
  state?: string;
}

async function readFens(path: string, variant: Variant): Promise<ResetOptions[]> {
  const lines: { number: number; text: string }[] = [];
  // Counting comes first, since it is far quicker than checking.
  for await (const line of readLines(path)) {
    if (!line.text.startsWith("#") && lines.push(line) > MAX_FENS)
      throw new InputError(`${path} holds more than five million positions`);
  }
  if (lines.length === 0) throw new InputError(`${path} holds no positions`);
  return lines.map(({ number, text }) => {
    within(`${path}, line ${number}`, () => parseFen(text, variant));
    return { fen: text };
  });
}

/** The positions that `--fen`, `--fens` or `--state` names, all checked before any game is played. */
export async function readStarts({ variant, fen, fens, state }: StartFlags): Promise<ResetOptions[]> {
  if (fens !== undefined) return readFens(fens, variant);
  if (state !== undefined) {
    const text = await readTextFile(state, { lenient: true, limit: MAX_STATE_CHARACTERS });
    const agentState = within(state, () => parseJson(text, "agent state")) as AgentState;
    within(state, () => parseAgentState(agentState, variant));
    return [{ agentState }];
  }
  if (fen !== undefined) parseFen(fen, variant);
  return [{ fen }];
}
