import { InputError, within } from "../core/errors.js";
import { parseFen } from "../core/fen.js";
import { parseJson } from "../core/json.js";
import { MAX_FENS } from "../core/schema.js";
import type { Variant } from "../core/types.js";
import { type AgentState, parseAgentState } from "../encoders/agent-state.js";
import { Game } from "../env/game/game.js";
import type { ResetOptions } from "../env/game/reset-options.js";
import { flattened } from "../formats/lines.js";
import { holdsMoreThan } from "../formats/positions/count-positions.js";
import { readPositions } from "../formats/positions/read-positions.js";
import { readTextFile } from "../platform/text-files.js";
import { say } from "./output.js";

/** Its longest allowed history takes about 9 million. */
const MAX_STATE_CHARACTERS = 16_000_000;

export interface StartFlags {
  variant: Variant;
  fen?: string;
  fens?: string;
  state?: string;
}

const FAULTS_SHOWN = 20;

/** The positions of any file of positions or games. If any line is bad, all are named and none is used. */
export async function readFens(path: string, variant: Variant, most = MAX_FENS): Promise<string[]> {
  const tooMany = new InputError(`${path} holds more than ${most.toLocaleString("en-US")} positions`);
  if (await holdsMoreThan(path, most)) throw tooMany;
  const fens: string[] = [];
  let [faults, lastFault] = [0, ""];
  for await (const { line, fen, error } of readPositions(path, { variant, onNotice: say })) {
    if (fen === undefined) {
      if (++faults > FAULTS_SHOWN) continue;
      if (lastFault) say(`error: ${lastFault}`);
      lastFault = `${path}, line ${line}: ${error}`;
    } else if (fens.push(flattened(fen)) > most) throw tooMany;
  }
  if (faults > 0)
    throw new InputError(lastFault + (faults > FAULTS_SHOWN ? `; and ${faults - FAULTS_SHOWN} more bad lines` : ""));
  if (fens.length === 0) throw new InputError(`${path} holds no positions`);
  return fens;
}

/** Those in which the game is not yet over. The last position of a real game often is. */
export async function readOpenings(path: string, variant: Variant, most?: number): Promise<string[]> {
  const all = await readFens(path, variant, most);
  const open = all.filter((fen) => !Game.fromFen(fen, { variant }).result());
  if (open.length === 0) throw new InputError(`The game is over in every position of ${path}`);
  if (open.length < all.length)
    say(`${path}: left out ${all.length - open.length} of ${all.length} positions, in which the game is over`);
  return open;
}

/** The positions that `--fen`, `--fens` or `--state` names, all checked before any game is played. */
export async function readStarts({ variant, fen, fens, state }: StartFlags): Promise<ResetOptions[]> {
  if (fens !== undefined) return (await readFens(fens, variant)).map((one) => ({ fen: one }));
  if (state !== undefined) {
    const text = await readTextFile(state, { lenient: true, limit: MAX_STATE_CHARACTERS });
    const agentState = within(state, () => parseJson(text, "agent state")) as AgentState;
    within(state, () => parseAgentState(agentState, variant));
    return [{ agentState }];
  }
  if (fen !== undefined) parseFen(fen, variant);
  return [{ fen }];
}
