// action = (file * 8 + rank) * 73 + plane, of the square that the piece leaves, as the mover sees it.
//
//   planes  0-55  along a line: (distance - 1) * 8 + direction
//          56-63  knight
//          64-72  underpromotion: 64 + 3 * direction + piece; off the seventh rank, the dice steps
import { formatDice, parseDice, ROLL_COUNT, ROLL_WEIGHTS, ROLLS, THROW_COUNT } from "../core/dice.js";
import { InputError, quote } from "../core/errors.js";
import type { Position } from "../core/position.js";
import { BISHOP, KNIGHT, packMove, ROOK, WHITE } from "../core/types.js";
import { formatUci, parseUci } from "../core/uci.js";

export const LAYOUTS = ["default", "pettingzoo"] as const;
export type Layout = (typeof LAYOUTS)[number];

export const ACTION_COUNT = 4672;
export const PLANE_COUNT = 73;
export const ROLL_ACTION = 65;
export const PASS_ACTION = 66;

/** The action of each roll in `ROLLS`: plane 64 of every square that is not on the seventh rank. */
export const OUTCOME_ACTIONS = Uint16Array.from({ length: ROLL_COUNT }, (_, roll) => {
  const rank = roll % 7 === 6 ? 7 : roll % 7;
  return (Math.floor(roll / 7) * 8 + rank) * PLANE_COUNT + 64;
});

/** The index into `ROLLS` of each outcome action, and -1 for all others. */
export const ROLL_OF_ACTION = new Int8Array(ACTION_COUNT).fill(-1);
OUTCOME_ACTIONS.forEach((action, roll) => (ROLL_OF_ACTION[action] = roll));

export interface ChanceOutcome {
  action: number;
  probability: number;
}

export function listChanceOutcomes(): ChanceOutcome[] {
  return Array.from(OUTCOME_ACTIONS, (action, roll) => ({ action, probability: ROLL_WEIGHTS[roll] / THROW_COUNT }));
}

type Step = readonly [east: number, north: number];

interface PlaneOrder {
  lines: Step[];
  jumps: Step[];
  underpromotionFiles: number[];
  underpromotionRoles: number[];
}

// prettier-ignore
const PLANE_ORDERS: Record<Layout, PlaneOrder> = {
  default: {
    lines: [[0, 1], [1, 1], [1, 0], [1, -1], [0, -1], [-1, -1], [-1, 0], [-1, 1]],
    jumps: [[1, 2], [-1, 2], [1, -2], [-1, -2], [2, 1], [2, -1], [-2, 1], [-2, -1]],
    underpromotionFiles: [0, -1, 1],
    underpromotionRoles: [ROOK, KNIGHT, BISHOP],
  },
  pettingzoo: {
    lines: [[-1, -1], [-1, 0], [-1, 1], [0, -1], [0, 1], [1, -1], [1, 0], [1, 1]],
    jumps: [[-2, -1], [-2, 1], [-1, -2], [-1, 2], [1, -2], [1, 2], [2, -1], [2, 1]],
    underpromotionFiles: [-1, 0, 1],
    underpromotionRoles: [KNIGHT, BISHOP, ROOK],
  },
};

/** White's move for an action, or 0 if it leaves the board or underpromotes from the wrong rank. */
function whiteMove(action: number, order: PlaneOrder): number {
  const plane = action % PLANE_COUNT;
  const file = Math.floor(action / (8 * PLANE_COUNT));
  const rank = Math.floor(action / PLANE_COUNT) % 8;
  let toFile = file;
  let toRank = rank + 1;
  let underpromotion = 0;
  if (plane < 64) {
    const step = plane < 56 ? order.lines[plane & 7] : order.jumps[plane & 7];
    const distance = plane < 56 ? (plane >> 3) + 1 : 1;
    toFile = file + step[0] * distance;
    toRank = rank + step[1] * distance;
  } else {
    if (rank !== 6) return 0;
    toFile += order.underpromotionFiles[Math.floor((plane - 64) / 3)];
    underpromotion = order.underpromotionRoles[(plane - 64) % 3];
  }
  return ((toFile | toRank) & ~7) === 0 ? packMove(rank * 8 + file, toRank * 8 + toFile, underpromotion) : 0;
}

/** XOR with this mirrors the ranks of both squares of a move. */
const MIRROR = packMove(56, 56);

export function isAction(value: unknown): value is number {
  return typeof value === "number" && (value | 0) === value && value >= 0 && value < ACTION_COUNT;
}

export function checkAction(value: unknown): asserts value is number {
  if (!isAction(value)) {
    throw new InputError(`An action must be an integer from 0 to ${ACTION_COUNT - 1}, got ${quote(value)}`);
  }
}

const MOVE_CODES = 1 << 14;
/** By layout and White's move. As a constant it is read faster than a field. */
const ACTIONS = new Int16Array(LAYOUTS.length * MOVE_CODES).fill(-1);

export function actionOf(move: number, key: number): number {
  return ACTIONS[move ^ key];
}

/** Moves to action numbers and back, in one layout. */
export class ActionCodec {
  private static readonly cache = new Map<Layout, ActionCodec>();
  private readonly moves = new Uint16Array(ACTION_COUNT);
  private readonly firstCode: number;

  private constructor(layout: Layout) {
    this.firstCode = LAYOUTS.indexOf(layout) * MOVE_CODES;
    for (let action = 0; action < ACTION_COUNT; action++) {
      const move = whiteMove(action, PLANE_ORDERS[layout]);
      this.moves[action] = move;
      if (move !== 0) ACTIONS[this.firstCode + move] = action;
    }
  }

  static of(layout: Layout): ActionCodec {
    let codec = ActionCodec.cache.get(layout);
    if (!codec) ActionCodec.cache.set(layout, (codec = new ActionCodec(layout)));
    return codec;
  }

  /** -1 for a move that no piece could make. */
  encode(move: number, color: number): number {
    return actionOf(move, this.keyFor(color));
  }

  /** For `actionOf`, which encodes many moves of one colour faster. */
  keyFor(color: number): number {
    return (MIRROR & -color) | this.firstCode;
  }

  /** For an action that is no move, the result is a move that is never legal. */
  decode(action: number, color: number): number {
    return this.moves[action] ^ (MIRROR & -color);
  }

  isMove(action: number): boolean {
    return this.moves[action] !== 0;
  }

  /** A UCI move, `roll`, `pass`, or a roll such as `PPN`. Nothing but a move depends on the position. */
  format(position: Position, action: number): string {
    checkAction(action);
    if (action === ROLL_ACTION) return "roll";
    if (action === PASS_ACTION) return "pass";
    if (ROLL_OF_ACTION[action] >= 0) return formatDice(ROLLS[ROLL_OF_ACTION[action]]);
    if (!this.isMove(action)) throw new InputError(`Action ${action} stands for no move on the board`);
    return formatUci(position, this.decode(action, position.turn));
  }

  parse(position: Position, text: string): number {
    if (typeof text !== "string") throw new InputError(`Expected an action as text, got ${quote(text)}`);
    const word = text.trim().toLowerCase();
    if (word === "roll") return ROLL_ACTION;
    if (word === "pass") return PASS_ACTION;
    if (/^[pnbrqk]{3}$/.test(word)) return OUTCOME_ACTIONS[ROLLS.indexOf(parseDice(word))];
    const action = this.encode(parseUci(position, text.trim()), position.turn);
    if (action < 0) throw new InputError(`No piece moves as in ${quote(text)}`);
    return action;
  }
}

/** The same move's number in another layout. The dice steps have the same numbers in all. */
export function translateAction(action: number, from: Layout, to: Layout): number {
  if (from === to) return action;
  const source = ActionCodec.of(from);
  return source.isMove(action) ? ActionCodec.of(to).encode(source.decode(action, WHITE), WHITE) : action;
}
