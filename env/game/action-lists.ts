// The loops over a position's actions. V8 checks an array's kind and place anew in each turn of a loop, which costs
// more than the work, so each turn does four entries. A list that is marked or read here begins at a multiple of
// four, in room that is one too.
import { actionOf } from "../../encoders/actions.js";
import type { Cells } from "../../encoders/planes.js";

/** Writes each move's action from `at` on. `key` is the codec's for the mover. */
export function listActions(moves: Uint16Array, count: number, key: number, out: Uint16Array, at: number): void {
  let next = 0;
  for (; next < (count & ~3); next = (next + 4) | 0, at = (at + 4) | 0) {
    out[at] = actionOf(moves[next], key);
    out[(at + 1) | 0] = actionOf(moves[next | 1], key);
    out[(at + 2) | 0] = actionOf(moves[next | 2], key);
    out[(at + 3) | 0] = actionOf(moves[next | 3], key);
  }
  for (; next < count; next = (next + 1) | 0, at = (at + 1) | 0) out[at] = actionOf(moves[next], key);
}

/** The same, and it sets their cells in a mask. The last turn fills up with repeats, as a loop for the rest is mispredicted. */
export function listAndMark(
  moves: Uint16Array,
  count: number,
  key: number,
  out: Uint16Array,
  at: number,
  mask: Cells,
  maskAt: number,
): void {
  for (let next = 0; next < count; next = (next + 4) | 0, at = (at + 4) | 0) {
    const left = (count - next) | 0;
    mask[(maskAt + (out[at] = actionOf(moves[next], key))) | 0] = 1;
    mask[(maskAt + (out[at | 1] = actionOf(moves[next | (((1 - left) >> 31) & 1)], key))) | 0] = 1;
    mask[(maskAt + (out[at | 2] = actionOf(moves[next | (((2 - left) >> 31) & 2)], key))) | 0] = 1;
    mask[(maskAt + (out[at | 3] = actionOf(moves[next | (((3 - left) >> 31) & 3)], key))) | 0] = 1;
  }
}

/** Clears the cells of the actions from `at` on. Past the list's end it meets older actions, whose cells are clear anyway. */
export function unmarkActions(actions: Uint16Array, at: number, count: number, mask: Cells, maskAt: number): void {
  for (const end = (at + count) | 0; at < end; at = (at + 4) | 0) {
    mask[(maskAt + actions[at]) | 0] = 0;
    mask[(maskAt + actions[at | 1]) | 0] = 0;
    mask[(maskAt + actions[at | 2]) | 0] = 0;
    mask[(maskAt + actions[at | 3]) | 0] = 0;
  }
}

export function holdsAction(actions: Uint16Array, at: number, count: number, action: number): boolean {
  for (const end = (at + count) | 0; at < end; at = (at + 4) | 0) {
    if (actions[at] === action) return true;
    if (actions[at | 1] === action) return (at | 1) < end;
    if (actions[at | 2] === action) return (at | 2) < end;
    if (actions[at | 3] === action) return (at | 3) < end;
  }
  return false;
}
