// Whole Dice Chess turns, for the agents that plan one and then play it out move by move.
import { diceSpent } from "../../core/dice-moves.js";
import { countDice } from "../../core/dice.js";
import type { GameState } from "../../core/game-state.js";
import { canWinWith } from "../../core/king-capture.js";
import { generateOwedMoves } from "../../core/most-dice.js";
import { includesMove, MoveList } from "../../core/move-list.js";
import type { Position } from "../../core/position.js";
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

// A lossy table of the positions met in one walk. A collision only lets a turn be visited twice.
const SLOTS = 1 << 16;
const metKeys = new Int32Array(2 * SLOTS);
let walkNumber = 0;

function isNew(position: Position, dice: number): boolean {
  const lo = position.hashLo ^ Math.imul(position.rights, 0x2c1b3c6d) ^ Math.imul(dice, 0x297a2d39);
  const slot = 2 * ((lo ^ (lo >>> 16)) & (SLOTS - 1));
  if (metKeys[slot] === walkNumber && metKeys[slot + 1] === (position.hashHi ^ lo)) return false;
  metKeys[slot] = walkNumber;
  metKeys[slot + 1] = position.hashHi ^ lo;
  return true;
}

const lists = [new MoveList(), new MoveList(), new MoveList()];

/**
 * Shows `visit` the end of each legal turn, merging turns that reach the same position, until it returns false.
 * The list of moves is reused. No turn from this position may take the king.
 */
export function forEachTurn({ position, owed }: GameState, visit: (moves: readonly number[]) => boolean): void {
  const played: number[] = [];
  const extend = (dice: number, stillOwed: number): boolean => {
    if (stillOwed === 0) return visit(played);
    const list = lists[played.length];
    generateOwedMoves(position, list, dice, stillOwed);
    let goesOn = true;
    for (let index = 0; index < list.count && goesOn; index++) {
      const move = list.moves[index];
      const spent = diceSpent(position, move);
      const undo = position.make(move);
      played.push(move);
      if (isNew(position, dice - spent)) goesOn = extend(dice - spent, stillOwed - countDice(spent));
      played.pop();
      position.unmake(move, undo);
    }
    return goesOn;
  };
  walkNumber = (walkNumber + 1) | 0;
  extend(position.dice, owed);
}

/** Calls `look` on the position after `moves`, and takes them back. */
export function afterMoves<T>(position: Position, moves: readonly number[], look: () => T, from = 0): T {
  if (from === moves.length) return look();
  const undo = position.make(moves[from]);
  const seen = afterMoves(position, moves, look, from + 1);
  position.unmake(moves[from], undo);
  return seen;
}

/** A chooser that takes the king when it can, and otherwise asks `plan` once for each turn and follows its moves. */
export function followPlans(plan: (state: GameState) => readonly number[]): (game: Game) => number {
  const planned = new Map<string, number>();
  const keyOf = ({ hashLo, hashHi, rights }: Position, dice: number): string => [hashLo, hashHi, rights, dice].join();
  return ({ play: { state, codec } }) => {
    const { position } = state;
    let move = planned.get(keyOf(position, position.dice));
    if (move === undefined || !includesMove(state.legalMoves(), move)) {
      const moves = winningMoves(state).slice(0, 1);
      if (moves.length === 0) moves.push(...plan(state));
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
