import type { GameState } from "../../core/game-state.js";
import { MAX_MOVES } from "../../core/move-list.js";
import { ActionCodec } from "../../encoders/actions.js";
import { PACKED_SIZE, packPosition } from "../../encoders/packed.js";
import { scratchActions, writeActions } from "../../env/game/action-rules.js";

/** The legal actions of a batch, row after row: row `i` has those from `starts[i]` up to `starts[i + 1]`. */
export interface LegalActions {
  readonly actions: ArrayLike<number>;
  readonly starts: ArrayLike<number>;
}

export const CODEC = ActionCodec.of("default");

function withRoom<T extends Uint8Array | Uint16Array>(array: T, length: number): T {
  if (array.length >= length) return array;
  const larger = new (array.constructor as new (length: number) => T)(2 * length);
  larger.set(array);
  return larger;
}

/** A growing list of packed positions with their sorted legal actions: what networks read, at 80 bytes a position. */
export class Positions implements LegalActions {
  packed = new Uint8Array(0);
  actions = new Uint16Array(0);
  readonly starts = [0];

  get length(): number {
    return this.starts.length - 1;
  }

  get actionCount(): number {
    return this.starts[this.length];
  }

  clear(): void {
    this.starts.length = 1;
  }

  add(state: GameState): void {
    this.addWith(state, scratchActions.subarray(0, writeActions(state, CODEC, scratchActions, 0)));
  }

  /** For a game of a `VectorEnv`, whose legal actions are in its arrays and no longer in the state. */
  addWith({ position, repeats }: GameState, actions: Uint16Array): void {
    const start = this.reserve();
    packPosition(this.packed, this.length * PACKED_SIZE, position, repeats > 0);
    this.actions.set(actions, start);
    this.actions.subarray(start, start + actions.length).sort();
    this.starts.push(start + actions.length);
  }

  addPacked(bytes: Uint8Array, row: number, actions: ArrayLike<number> = []): void {
    const start = this.reserve();
    this.packed.set(bytes.subarray(row * PACKED_SIZE, (row + 1) * PACKED_SIZE), this.length * PACKED_SIZE);
    this.actions.set(actions, start);
    this.starts.push(start + actions.length);
  }

  addFrom(other: Positions, row: number): void {
    this.addPacked(other.packed, row, other.actions.subarray(other.starts[row], other.starts[row + 1]));
  }

  private reserve(): number {
    this.packed = withRoom(this.packed, (this.length + 1) * PACKED_SIZE);
    this.actions = withRoom(this.actions, this.actionCount + MAX_MOVES);
    return this.actionCount;
  }
}
