// The one walk over whole Dice Chess turns.
import { diceSpent } from "./dice-moves.js";
import { countDice } from "./dice.js";
import type { GameState } from "./game-state.js";
import { generateOwedMoves } from "./most-dice.js";
import { MoveList } from "./move-list.js";
import { ARRIVALS, type Position } from "./position.js";
import { withRoom } from "./typed-arrays.js";
import { moveTo } from "./types.js";

/** Few enough to stay in the cache, and enough for most rolls. */
const FIRST_SLOTS = 2048;

/** The positions met in one walk, by their 64-bit hashes. */
class MetPositions {
  /** For each: the number of the walk that filled it, and the key's two words. */
  private slots = new Int32Array(3 * FIRST_SLOTS);
  private readonly tables = [this.slots];
  private level = 0;
  private walk = 0;
  private count = 0;

  clear(): void {
    this.walk = (this.walk + 1) | 0;
    this.slots = this.tables[(this.level = this.count = 0)];
  }

  /** Returns whether it is new. */
  add(lo: number, hi: number): boolean {
    const { slots, walk } = this;
    const mask = (FIRST_SLOTS << this.level) - 1;
    let slot = (lo ^ (lo >>> 16)) & mask;
    for (; slots[3 * slot] === walk; slot = (slot + 1) & mask)
      if (slots[3 * slot + 1] === lo && slots[3 * slot + 2] === hi) return false;
    slots[3 * slot] = walk;
    slots[3 * slot + 1] = lo;
    slots[3 * slot + 2] = hi;
    if (2 * ++this.count > mask) this.grow();
    return true;
  }

  private grow(): void {
    const old = this.slots;
    this.level += 2;
    this.slots = this.tables[this.level] ??= new Int32Array(3 * (FIRST_SLOTS << this.level));
    this.count = 0;
    for (let at = 0; at < old.length; at += 3) if (old[at] === this.walk) this.add(old[at + 1], old[at + 2]);
  }
}

const met = new MetPositions();
const lists = [new MoveList(), new MoveList(), new MoveList()];

/** Odd multipliers map different rights and dice to different words. */
function isNew(position: Position, rights: number, dice: number): boolean {
  return met.add(position.hashLo ^ Math.imul(rights, 0x2c1b3c6d), position.hashHi ^ Math.imul(dice, 0x297a2d39));
}

/**
 * Shows `visit` the end of each legal turn, before the move is handed over, until it returns false. A pass is a turn of
 * no moves. Turns with the same afterstate count once, unless `merges` is off. The list of moves is reused.
 */
export function forEachTurn(
  { position, owed }: GameState,
  visit: (moves: readonly number[]) => boolean,
  merges = true,
): void {
  const played: number[] = [];
  const king = position.kingSquare(position.turn ^ 1);
  const lasting = position.lastingRights();
  const extend = (dice: number, stillOwed: number): boolean => {
    const list = lists[played.length];
    generateOwedMoves(position, list, dice, stillOwed);
    let goesOn = true;
    for (let index = 0; index < list.count && goesOn; index++) {
      const move = list.moves[index];
      const spent = diceSpent(position, move);
      const takesKing = moveTo(move) === king;
      const left = takesKing ? 0 : stillOwed - countDice(spent);
      const undo = position.make(move);
      const rights = position.rights & (left > 0 ? -1 : takesKing ? ~ARRIVALS : lasting);
      if (!merges || isNew(position, rights, left > 0 ? dice - spent : 0)) {
        played.push(move);
        goesOn = left > 0 ? extend(dice - spent, left) : visit(played);
        played.pop();
      }
      position.unmake(move, undo);
    }
    return goesOn;
  };
  met.clear();
  if (owed === 0) visit(played);
  else extend(position.dice, owed);
}

export const MOVES_IN_TURN = 3;

/** One turn for each afterstate, in the order of the walk. In standard chess each move is a turn. */
export class TurnList {
  /** Three for each turn, with 0 where it has fewer. */
  moves = new Int32Array(0);
  count = 0;

  /** The game must go on, with its dice rolled. */
  fill(state: GameState): this {
    this.count = 0;
    if (state.isDice) forEachTurn(state, (moves) => this.add(moves));
    else for (let legal = state.legalMoves(); this.count < legal.count;) this.add([legal.moves[this.count]]);
    return this;
  }

  movesOf(turn: number): number[] {
    const moves: number[] = [];
    for (let at = MOVES_IN_TURN * turn; moves.length < MOVES_IN_TURN && this.moves[at] !== 0; at++)
      moves.push(this.moves[at]);
    return moves;
  }

  private add(moves: readonly number[]): true {
    const at = MOVES_IN_TURN * this.count++;
    if (at + MOVES_IN_TURN > this.moves.length) this.moves = withRoom(this.moves, Math.max(256, at + MOVES_IN_TURN));
    for (let nth = 0; nth < MOVES_IN_TURN; nth++) this.moves[at + nth] = nth < moves.length ? moves[nth] : 0;
    return true;
  }
}

/** Calls `look` on the position after `moves`, and takes them back. */
export function afterMoves<T>(position: Position, moves: readonly number[], look: () => T, from = 0): T {
  if (from === moves.length) return look();
  const undo = position.make(moves[from]);
  const seen = afterMoves(position, moves, look, from + 1);
  position.unmake(moves[from], undo);
  return seen;
}

/** Calls `look` with the move handed over, and takes that back. */
export function asOpponent<T>(position: Position, look: (position: Position) => T): T {
  const { rights } = position;
  position.switchTurn();
  const seen = look(position);
  position.turn ^= 1;
  position.rights = rights;
  return seen;
}
