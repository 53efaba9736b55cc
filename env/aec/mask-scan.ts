// Finds the actions that a mask allows. A mask is nearly all zeros, so it is narrowed down from blocks to words to
// bytes. Each stage notes every candidate and counts only those that are set, since a branch would be mispredicted.
import { ACTION_COUNT } from "../../encoders/actions.js";

/** Where `scanMask` leaves the actions, in order. */
export const allowed = new Uint16Array(ACTION_COUNT + 1);

// Copying a mask here costs less than making views of it.
const BYTES = new Uint8Array(ACTION_COUNT);
const WORDS = new Int32Array(BYTES.buffer);
const LONGS = new BigInt64Array(BYTES.buffer);
const LONG_COUNT = ACTION_COUNT / 8;
const setBlocks = new Uint16Array(ACTION_COUNT / 32 + 1);
const setWords = new Uint16Array(ACTION_COUNT / 4 + 1);

function findBlocks(): number {
  let count = 0;
  for (let at = 0; at < LONG_COUNT; at += 4) {
    setBlocks[count] = at << 1;
    count = (count + +((LONGS[at] | LONGS[at + 1] | LONGS[at + 2] | LONGS[at + 3]) !== 0n)) | 0;
  }
  return count;
}

function findWords(blocks: number): number {
  let count = 0;
  for (let index = 0; index < blocks; index++) {
    for (let word = setBlocks[index], end = word + 8; word < end; word++) {
      setWords[count] = word;
      count = (count + +(WORDS[word] !== 0)) | 0;
    }
  }
  return count;
}

/** Returns how many actions it found. */
export function scanMask(mask: ArrayLike<number>): number {
  let count = 0;
  if (!(mask instanceof Uint8Array)) {
    for (let action = 0; action < ACTION_COUNT; action++) if (mask[action]) allowed[count++] = action;
    return count;
  }
  BYTES.set(mask);
  for (let index = 0, words = findWords(findBlocks()); index < words; index++) {
    for (let action = setWords[index] << 2, end = action + 4; action < end; action++) {
      allowed[count] = action;
      count = (count + +(BYTES[action] !== 0)) | 0;
    }
  }
  return count;
}
