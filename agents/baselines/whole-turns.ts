// Whole Dice Chess turns, for the agents that plan one and then play it out move by move.
import { diceSpent } from "../../core/dice-moves.js";
import type { GameState } from "../../core/game-state.js";
import { canWinWith } from "../../core/king-capture.js";
import { includesMove } from "../../core/move-list.js";
import type { Position } from "../../core/position.js";
import { afterMoves } from "../../core/turns.js";
import { KING, moveTo } from "../../core/types.js";
import type { Game } from "../../env/game/game.js";

/** The legal moves that take the king, or else those after which the dice left still can. */
export function winningMoves(state: GameState): number[] {
  const { position } = state;
  if (!state.isDice || !canWinWith(position, position.dice)) return [];
  const { moves, count } = state.legalMoves();
  const legal = Array.from(moves.subarray(0, count));
  const captures = legal.filter((move) => position.roleAt(moveTo(move)) === KING);
  if (captures.length > 0) return captures;
  return legal.filter((move) => {
    const left = position.dice - diceSpent(position, move);
    const undo = position.make(move);
    const wins = canWinWith(position, left);
    position.unmake(move, undo);
    return wins;
  });
}

/** A chooser that takes the king when it can, and otherwise asks `plan` once for each turn and follows its moves. */
export function followPlans(plan: (state: GameState, game: Game) => readonly number[]): (game: Game) => number {
  const planned = new Map<string, number>();
  const keyOf = ({ hashLo, hashHi, rights }: Position, dice: number): string => [hashLo, hashHi, rights, dice].join();
  return (game) => {
    const { state, codec } = game.play;
    const { position } = state;
    let move = planned.get(keyOf(position, position.dice));
    if (move === undefined || !includesMove(state.legalMoves(), move)) {
      const moves = winningMoves(state).slice(0, 1);
      if (moves.length === 0) moves.push(...plan(state, game));
      move = moves[0];
      planned.clear();
      let { dice } = position;
      moves.forEach((next, index) =>
        afterMoves(position, moves.slice(0, index), () => {
          if (index > 0) planned.set(keyOf(position, dice), next);
          dice -= diceSpent(position, next);
        }),
      );
    }
    return codec.encode(move, position.turn);
  };
}

/** Whether the mover can take the king with the dice that are left. */
export function winsThisTurn({ play }: Game): boolean {
  return winningMoves(play.state).length > 0;
}
