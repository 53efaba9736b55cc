// The one walk over whole Dice Chess turns.
import { countDice } from "./dice.js";
import { diceSpent } from "./dice-moves.js";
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
function isNew(hashLo: number, hashHi: number, rights: number, dice: number): boolean {
  return met.add(hashLo ^ Math.imul(rights, 0x2c1b3c6d), hashHi ^ Math.imul(dice, 0x297a2d39));
}

/** Only the `counted` rights tell positions apart. Most moves lead where others have led, and need never be made. */
function leadsSomewhereNew(position: Position, move: number, counted: number, dice: number): boolean {
  if (position.isPlain(move)) {
    const lo = position.hashLo ^ position.hashChange(move, 0);
    return isNew(lo, position.hashHi ^ position.hashChange(move, 1), position.rightsAfter(move) & counted, dice);
  }
  const undo = position.make(move);
  const { hashLo, hashHi, rights } = position;
  position.unmake(move, undo);
  return isNew(hashLo, hashHi, rights & counted, dice);
}

/** Shows `arrive` each turn but a pass, with 0 for the moves that it lacks. The `last` of them has not been made. */
function walk(
  { position, owed }: GameState,
  merges: boolean,
  arrive: (first: number, second: number, third: number, last: number) => boolean,
): void {
  const king = position.kingSquare(position.turn ^ 1);
  const lasting = position.lastingRights();
  // `first` and `second` are the moves made so far, and 0 where there is none yet. The next move takes the first free place.
  const extend = (first: number, second: number, dice: number, stillOwed: number): boolean => {
    const list = lists[+(first !== 0) + +(second !== 0)];
    generateOwedMoves(position, list, dice, stillOwed);
    let goesOn = true;
    for (let index = 0; index < list.count && goesOn; index++) {
      const move = list.moves[index];
      const takesKing = moveTo(move) === king;
      if (takesKing || stillOwed === 1 || (stillOwed === 2 && position.isCastling(move))) {
        if (merges && !leadsSomewhereNew(position, move, takesKing ? ~ARRIVALS : lasting, 0)) continue;
        if (first === 0) goesOn = arrive(move, 0, 0, move);
        else goesOn = second === 0 ? arrive(first, move, 0, move) : arrive(first, second, move, move);
      } else {
        const spent = diceSpent(position, move);
        if (merges && !leadsSomewhereNew(position, move, -1, dice - spent)) continue;
        const undo = position.make(move);
        goesOn = extend(first === 0 ? move : first, first === 0 ? 0 : move, dice - spent, stillOwed - countDice(spent));
        position.unmake(move, undo);
      }
    }
    return goesOn;
  };
  met.clear();
  extend(0, 0, position.dice, owed);
}

/**
 * Shows `visit` the end of each legal turn, before the move is handed over, until it returns false. A pass is a turn of
 * no moves. Turns with the same afterstate count once, unless `merges` is off.
 */
export function forEachTurn(state: GameState, visit: (moves: readonly number[]) => boolean, merges = true): void {
  const { position } = state;
  if (state.owed === 0) visit([]);
  else
    walk(state, merges, (first, second, third, last) => {
      const undo = position.make(last);
      const goesOn = visit(third !== 0 ? [first, second, third] : second !== 0 ? [first, second] : [first]);
      position.unmake(last, undo);
      return goesOn;
    });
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
    if (!state.isDice)
      for (let legal = state.legalMoves(); this.count < legal.count;) this.add(legal.moves[this.count]);
    else if (state.owed === 0) this.add(0);
    else walk(state, true, (first, second, third) => this.add(first, second, third));
    return this;
  }

  movesOf(turn: number): number[] {
    const moves: number[] = [];
    for (let at = MOVES_IN_TURN * turn; moves.length < MOVES_IN_TURN && this.moves[at] !== 0; at++)
      moves.push(this.moves[at]);
    return moves;
  }

  private add(first: number, second = 0, third = 0): true {
    const at = MOVES_IN_TURN * this.count++;
    if (at + MOVES_IN_TURN > this.moves.length) this.moves = withRoom(this.moves, Math.max(256, at + MOVES_IN_TURN));
    this.moves[at] = first;
    this.moves[at + 1] = second;
    this.moves[at + 2] = third;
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
