import { addCastlingMoves, addRoleMoves, diceSpent } from "../../core/dice-moves.js";
import { countDice, partsOf, ROLLS } from "../../core/dice.js";
import { moveGain } from "../../core/material.js";
import { BACK_RANK_HI, BACK_RANK_LO, MoveList } from "../../core/move-list.js";
import { addPawnMoves, addPieceMoves } from "../../core/piece-moves.js";
import type { Position } from "../../core/position.js";
import { ALL, KING, moveTo, PAWN } from "../../core/types.js";

export const TAKES_KING = 127;

const PARTS = Array.from(ROLLS, partsOf);
const bestByHand = new Int8Array(4096);
const lists = [new MoveList(), new MoveList(), new MoveList()];

function generate(position: Position, list: MoveList, diceLeft: number): void {
  const us = position.turn;
  list.count = 0;
  if (diceLeft > 1) {
    for (let role = PAWN; role <= KING; role++) addRoleMoves(position, list, role);
    addCastlingMoves(position, list);
    return;
  }
  // A quiet last move gains nothing, unless a pawn promotes.
  const pawnsLo = position.lo(us, PAWN);
  const pawnsHi = position.hi(us, PAWN);
  const preyLo = position.lo(us ^ 1, ALL);
  const preyHi = position.hi(us ^ 1, ALL);
  addPawnMoves(position, list, pawnsLo, pawnsHi, preyLo | BACK_RANK_LO, preyHi | BACK_RANK_HI);
  addPieceMoves(position, list, position.lo(us, ALL) ^ pawnsLo, position.hi(us, ALL) ^ pawnsHi, preyLo, preyHi);
}

function explore(position: Position, spentBefore: number, gainBefore: number): number {
  const used = countDice(spentBefore);
  const list = lists[used];
  generate(position, list, 3 - used);
  let nodes = list.count;
  for (let index = 0; index < list.count; index++) {
    const move = list.moves[index];
    const spent = spentBefore + diceSpent(position, move);
    const gain = position.roleAt(moveTo(move)) === KING ? TAKES_KING : gainBefore + moveGain(position, move);
    if (gain > bestByHand[spent]) bestByHand[spent] = gain;
    if (gain === TAKES_KING || countDice(spent) === 3) continue;
    const undo = position.make(move);
    nodes += explore(position, spent, gain);
    position.unmake(move, undo);
  }
  return nodes;
}

/**
 * Writes the most material that the mover can win with each of the 56 rolls, or `TAKES_KING`, and returns the nodes
 * searched. One search serves all rolls, by leaving out the most-dice rule, which seldom forbids a capture.
 */
export function findBestReplies(position: Position, gains: Int8Array): number {
  bestByHand.fill(0);
  const nodes = explore(position, 0, 0);
  PARTS.forEach((parts, roll) => (gains[roll] = parts.reduce((best, part) => Math.max(best, bestByHand[part]), 0)));
  return nodes;
}
