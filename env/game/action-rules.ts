// The rules in terms of action numbers, with every roll an explicit step.
import { lowestBit, withoutLowest } from "../../core/bits.js";
import { ROLL_COUNT, ROLLS } from "../../core/dice.js";
import { formatFen } from "../../core/fen.js";
import type { GameState } from "../../core/game-state.js";
import { includesMove, MAX_MOVES } from "../../core/move-list.js";
import { ONGOING } from "../../core/types.js";
import {
  ACTION_COUNT,
  type ActionCodec,
  OUTCOME_ACTIONS,
  PASS_ACTION,
  ROLL_OF_ACTION,
} from "../../encoders/actions.js";
import { listActions } from "./action-lists.js";

/** Writes the legal actions at `offset`, in no set order, and returns their number. */
export function writeActions(state: GameState, codec: ActionCodec, out: Uint16Array, offset: number): number {
  if (state.awaitsRoll()) {
    out.set(OUTCOME_ACTIONS, offset);
    return ROLL_COUNT;
  }
  if (state.mustPass()) {
    out[offset] = PASS_ACTION;
    return 1;
  }
  const legal = state.legalMoves();
  listActions(legal.moves, legal.count, codec.keyFor(state.position.turn), out, offset);
  return legal.count;
}

/** Room for one list of actions, to be read at once. */
export const scratchActions = new Uint16Array(MAX_MOVES);

/** A bit for each action, and a bit for each of those words that is not empty. Both are zeros between calls. */
const actionBits = new Int32Array(ACTION_COUNT / 32);
const usedWords = new Int32Array(new ArrayBuffer(20));

/**
 * Writes the first `count` of `scratchActions` in order, from `next` on. It sorts by setting bits and reading them back,
 * which has none of the mispredicted branches of comparing.
 */
export function sortScratchInto<T extends number[] | Uint16Array>(sorted: T, next: number, count: number): T {
  for (let index = 0; index < count; index++) {
    const action = scratchActions[index];
    actionBits[action >> 5] |= 1 << action;
    usedWords[action >> 10] |= 1 << (action >> 5);
  }
  for (let group = 0, end = next + count; next < end; usedWords[group++] = 0) {
    for (let used = usedWords[group]; used !== 0; used = withoutLowest(used)) {
      const word = (group << 5) | lowestBit(used);
      for (let bits = actionBits[word]; bits !== 0; bits = withoutLowest(bits))
        sorted[next++] = (word << 5) | lowestBit(bits);
      actionBits[word] = 0;
    }
  }
  return sorted;
}

export function sortedScratch(count: number): number[] {
  return sortScratchInto(new Array<number>(count), 0, count);
}

export function isLegalAction(state: GameState, codec: ActionCodec, action: number): boolean {
  if (state.awaitsRoll()) return ROLL_OF_ACTION[action] >= 0;
  if (state.mustPass()) return action === PASS_ACTION;
  return includesMove(state.legalMoves(), codec.decode(action, state.position.turn));
}

/** Plays a legal action. For a move, returns the word that undoes it. */
export function advance(state: GameState, codec: ActionCodec, action: number): number {
  if (state.awaitsRoll()) state.roll(ROLLS[ROLL_OF_ACTION[action]]);
  else if (action === PASS_ACTION) state.pass();
  else return state.play(codec.decode(action, state.position.turn));
  return 0;
}

export function describeIllegal(state: GameState, codec: ActionCodec, action: number): string {
  const isNamed = codec.isMove(action) || ROLL_OF_ACTION[action] >= 0 || action === PASS_ACTION;
  const name = isNamed ? ` (${codec.format(state.position, action)})` : "";
  const why =
    state.end !== ONGOING ? ": the game is over" : state.awaitsRoll() ? ": the dice must be rolled first" : "";
  return `Action ${action}${name} is illegal in ${formatFen(state.position, state.rules.variant)}${why}`;
}
