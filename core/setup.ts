import { countDice } from "./dice.js";
import type { GameState } from "./game-state.js";
import { arrivalRights, type Position } from "./position.js";
import { formatUci } from "./uci.js";

/** Where a game starts. It is never changed once made. */
export interface Setup {
  readonly position: Position;
  /** The positions that earlier turns began in, oldest first. */
  readonly earlier?: readonly Position[];
  /** In the middle of a dice turn: the moves that were legal there, in UCI. */
  readonly legalMoves?: readonly string[];
}

/** The legal moves in UCI, in alphabetical order. */
export function legalUciMoves(state: GameState): string[] {
  const { moves, count } = state.legalMoves();
  return Array.from(moves.subarray(0, count), (move) => formatUci(state.position, move)).sort();
}

export function loadSetup(state: GameState, setup: Setup): void {
  state.load(setup.position, setup.earlier);
  if (setup.legalMoves && state.owed > 0) recoverDuties(state, [...setup.legalMoves].sort().join());
}

/**
 * A DFEN can't say that the turn is committed to taking the king, or which pawns have already moved. This looks for
 * the duties that explain the known legal moves, and leaves the position as if just rolled when there are none.
 */
function recoverDuties(state: GameState, wanted: string): void {
  const { position } = state;
  const { rights, dice } = position;
  const takers = position.adjacentOnly ? position.takerFiles() : 0;
  for (let moved = 0; moved <= takers; moved++) {
    if ((moved & ~takers) !== 0) continue;
    position.rights = rights | arrivalRights(moved);
    state.roll(dice);
    if (state.owed > 0 && legalUciMoves(state).join() === wanted) return;
    if (countDice(dice) !== 2) continue;
    state.resumeTurn(2);
    if (wanted !== "" && legalUciMoves(state).join() === wanted) return;
  }
  position.rights = rights;
  state.roll(dice);
}
