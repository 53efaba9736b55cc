import type { Random } from "./random.js";
import { ROLE_LETTERS } from "./types.js";

// A hand of dice is one integer, with two bits counting each face: pawns lowest.

export function die(role: number): number {
  return 1 << (role << 1);
}

export function countFace(dice: number, role: number): number {
  return (dice >> (role << 1)) & 3;
}

export function withoutFace(dice: number, role: number): number {
  return dice & ~(3 << (role << 1));
}

/** The highest role in a hand that is not empty. */
export function highestFace(dice: number): number {
  return (31 - Math.clz32(dice)) >> 1;
}

export function countDice(dice: number): number {
  const pairs = (dice & 0x333) + ((dice >> 2) & 0x333);
  return (pairs + (pairs >> 4) + (pairs >> 8)) & 15;
}

export const EVERY_FACE = 0x555;

export function handHolds(hand: number, part: number): boolean {
  for (; part !== 0; part = withoutFace(part, highestFace(part))) {
    if (countFace(part, highestFace(part)) > countFace(hand, highestFace(part))) return false;
  }
  return true;
}

/** Every choice of some of a hand's dice, from none to all. */
export function partsOf(hand: number): number[] {
  if (hand === 0) return [0];
  const top = die(highestFace(hand));
  return [...new Set(partsOf(hand - top).flatMap((part) => [part, part + top]))];
}

/** Upper-case letters, in the order P N B R Q K. */
export function formatDice(dice: number): string {
  let text = "";
  for (let role = 0; role < 6; role++) text += ROLE_LETTERS[role].repeat(countFace(dice, role));
  return text;
}

/** Trusts that `letters` are at most three piece letters, in either case. */
export function parseDice(letters: string): number {
  let dice = 0;
  for (const letter of letters.toUpperCase()) dice += die(ROLE_LETTERS.indexOf(letter));
  return dice;
}

export const ROLL_COUNT = 56;
export const THROW_COUNT = 216;

/** The sorted rolls PPP, PPN … KKK, and how many of the 216 throws give each. */
export const ROLLS = new Uint16Array(ROLL_COUNT);
export const ROLL_WEIGHTS = new Uint8Array(ROLL_COUNT);
export const ROLL_OF_THROW = new Uint8Array(THROW_COUNT);

for (let first = 0, roll = 0; first < 6; first++) {
  for (let second = first; second < 6; second++) {
    for (let third = second; third < 6; third++) ROLLS[roll++] = die(first) + die(second) + die(third);
  }
}
for (let faces = 0; faces < THROW_COUNT; faces++) {
  const roll = ROLLS.indexOf(die(faces % 6) + die(Math.floor(faces / 6) % 6) + die(Math.floor(faces / 36)));
  ROLL_OF_THROW[faces] = roll;
  ROLL_WEIGHTS[roll]++;
}

/** Throws three dice, and gives the index into `ROLLS`. What this draws for a seed must never change. */
export function drawRoll(random: Random): number {
  return ROLL_OF_THROW[random.below(THROW_COUNT)];
}
