import { Position } from "../core/position.js";

/** A ring of the latest positions, for observations that show history. */
export class Frames {
  private readonly positions: Position[];
  private readonly repeats: Uint8Array;
  private newest = 0;
  length = 0;

  constructor(readonly capacity: number) {
    this.positions = Array.from({ length: capacity }, () => new Position());
    this.repeats = new Uint8Array(capacity);
  }

  push(position: Position, repeated: boolean): void {
    this.newest = (this.newest + this.capacity - 1) % this.capacity;
    this.positions[this.newest].copyFrom(position);
    this.repeats[this.newest] = repeated ? 1 : 0;
    if (this.length < this.capacity) this.length++;
  }

  /** Adds a position before all those held. There must be room. */
  addOlder(position: Position, repeated: boolean): void {
    const slot = (this.newest + this.length++) % this.capacity;
    this.positions[slot].copyFrom(position);
    this.repeats[slot] = repeated ? 1 : 0;
  }

  /** Age 0 is the newest. */
  position(age: number): Position {
    return this.positions[(this.newest + age) % this.capacity];
  }

  repeated(age: number): boolean {
    return this.repeats[(this.newest + age) % this.capacity] === 1;
  }

  copyFrom(other: Frames): void {
    this.length = 0;
    for (let age = other.length - 1; age >= 0; age--) this.push(other.position(age), other.repeated(age));
  }
}

export const MAX_HISTORY = 64;

let scratch: Frames | undefined;

/** An empty ring that can hold any history, to be read at once. */
export function scratchFrames(): Frames {
  scratch ??= new Frames(MAX_HISTORY);
  scratch.length = 0;
  return scratch;
}
