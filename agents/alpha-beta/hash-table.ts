import { highestBit } from "../../core/bits.js";
import { LEAST_MATE } from "./scores.js";

// The transposition table: what earlier searches of a position found.

/** How a stored score bounds the true one. An exact score has both bits. */
export const LOWER_BOUND = 1;
export const UPPER_BOUND = 2;

/** An entry has the two words of its key, then `move | depth << 16 | bound << 24`, then `score << 16 | evaluation`. */
const ENTRY_WORDS = 4;
export const ENTRY_BYTES = 4 * ENTRY_WORDS;

export class HashTable {
  private words = new Int32Array(0);
  private mask = 0;
  /** The generation is added to each key, so raising it empties the table without touching it. */
  private generation = 0;

  /** Uses the largest power of two of entries that is at most `count`. A table that changes its size is emptied. */
  resize(count: number): void {
    const entries = 1 << highestBit(count);
    if (this.mask === entries - 1) return;
    if (this.words.length < ENTRY_WORDS * entries) this.words = new Int32Array(ENTRY_WORDS * entries);
    this.mask = entries - 1;
    this.clear();
  }

  clear(): void {
    this.generation = (this.generation + 1) & 0x3fffffff;
  }

  /** Where a position's entry lies, or -1 if it has none. */
  find(keyLo: number, keyHi: number): number {
    const at = (keyLo & this.mask) << 2;
    return this.words[at] === keyHi && this.words[at + 1] === ((keyLo + this.generation) | 0) ? at : -1;
  }

  moveAt(at: number): number {
    return this.words[at + 2] & 0xffff;
  }

  depthAt(at: number): number {
    return (this.words[at + 2] >> 16) & 0xff;
  }

  boundAt(at: number): number {
    return this.words[at + 2] >> 24;
  }

  /** A mate is stored by its distance from the position, and given by its distance from the root. */
  scoreAt(at: number, ply: number): number {
    const score = this.words[at + 3] >> 16;
    return score >= LEAST_MATE ? score - ply : score <= -LEAST_MATE ? score + ply : score;
  }

  evaluationAt(at: number): number {
    return (this.words[at + 3] << 16) >> 16;
  }

  /** The newest entry always takes the place. */
  store(
    keyLo: number,
    keyHi: number,
    move: number,
    depth: number,
    bound: number,
    score: number,
    evaluation: number,
    ply: number,
  ): void {
    const { words } = this;
    const at = (keyLo & this.mask) << 2;
    const stored = score >= LEAST_MATE ? score + ply : score <= -LEAST_MATE ? score - ply : score;
    words[at] = keyHi;
    words[at + 1] = keyLo + this.generation;
    words[at + 2] = move | (depth << 16) | (bound << 24);
    words[at + 3] = (stored << 16) | (evaluation & 0xffff);
  }
}
