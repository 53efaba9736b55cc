import { formatDice } from "../core/dice.js";
import { type GameState, NO_MOVE } from "../core/game-state.js";
import type { Position } from "../core/position.js";
import {
  END_REASONS,
  ILLEGAL_ACTION,
  moveFrom,
  moveTo,
  NOBODY,
  ONGOING,
  pieceLetter,
  squareName,
} from "../core/types.js";

export const SIDE_NAMES = ["White", "Black"] as const;

/** Eight lines of letters and dots, rank 8 first. */
export function boardRows(position: Position): string[] {
  return Array.from({ length: 8 }, (_, row) =>
    Array.from(position.squares.subarray(56 - 8 * row, 64 - 8 * row), pieceLetter).join(" "),
  );
}

/** The dice as `P P N`. */
export function spellDice(dice: number): string {
  return formatDice(dice).split("").join(" ");
}

/** Who is to act, or how the game ended. */
export function statusLine(state: GameState): string {
  if (state.end === ONGOING)
    return `${SIDE_NAMES[state.position.turn]} to ${state.awaitsRoll() ? "roll" : state.mustPass() ? "pass" : "move"}`;
  const reason = END_REASONS[state.end - 1];
  if (state.loser === NOBODY) return `Draw (${reason})`;
  return state.end === ILLEGAL_ACTION
    ? `${SIDE_NAMES[state.loser]} loses (${reason})`
    : `${SIDE_NAMES[state.loser ^ 1]} wins (${reason})`;
}

/** The board from White's side, with the last move and the dice left. */
export function renderText(state: GameState): string {
  const { position, lastMove } = state;
  const lines = boardRows(position).map((row, index) => `${8 - index}  ${row}`);
  lines.push("   a b c d e f g h", statusLine(state));
  if (position.dice !== 0) lines.push(`Dice left: ${spellDice(position.dice)}`);
  if (lastMove !== NO_MOVE) lines.push(`Last move: ${squareName(moveFrom(lastMove))}${squareName(moveTo(lastMove))}`);
  return lines.join("\n");
}
