import { InputError, within } from "../core/errors.js";
import { parseFen } from "../core/fen.js";
import { parseJson } from "../core/schema.js";
import type { Variant } from "../core/types.js";
import { readLines, readTextFile } from "../platform/text-files.js";
import { type AgentState, parseAgentState } from "../encoders/agent-state.js";
import type { ResetOptions } from "../env/game/reset-options.js";

const MAX_FENS = 5_000_000;

export interface StartFlags {
  variant: Variant;
  fen?: string;
  fens?: string;
  state?: string;
}

async function readFens(path: string, variant: Variant): Promise<ResetOptions[]> {
  const starts: ResetOptions[] = [];
  for await (const { number, text } of readLines(path)) {
    if (text.startsWith("#")) continue;
    within(`${path}, line ${number}`, () => parseFen(text, variant));
    if (starts.push({ fen: text }) > MAX_FENS) throw new InputError(`${path} holds more than five million positions`);
  }
  if (starts.length === 0) throw new InputError(`${path} holds no positions`);
  return starts;
}

/** The positions that `--fen`, `--fens` or `--state` names, all checked before any game is played. */
export async function readStarts({ variant, fen, fens, state }: StartFlags): Promise<ResetOptions[]> {
  if (fens !== undefined) return readFens(fens, variant);
  if (state !== undefined) {
    const text = await readTextFile(state);
    const agentState = within(state, () => parseJson(text, "agent state")) as AgentState;
    within(state, () => parseAgentState(agentState, variant));
    return [{ agentState }];
  }
  if (fen !== undefined) parseFen(fen, variant);
  return [{ fen }];
}
