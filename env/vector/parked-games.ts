// A batch has one game that can move, and all its games take turns in it. In between, each is 68 words of one array.
// As objects a game would lie scattered over twenty cache lines, and reaching one would hold up the search for the next.
import { GameState } from "../../core/game-state.js";
import { Random } from "../../core/random.js";
import { newKeys } from "../../core/repetition.js";
import { Frames } from "../../encoders/frames.js";
import { SeededGame } from "../game/seeded-game.js";
import type { VectorConfig } from "./config.js";

// Where the parts of a slot begin.
const SQUARES = 32;
const FIELDS = 48;
const SLOT_WORDS = 68;
const LINE_WORDS = 16;

interface Arrays {
  bits: Int32Array;
  squares: Uint8Array;
  /** The eight words of the repetition log's `seen`, and then the game's numbers. */
  fields: Int32Array;
  keys: Int32Array;
  dice: Random;
  frames: Frames | null;
}

export class ParkedGames {
  /** The game that was last taken out. */
  readonly seeded: SeededGame;
  /** How many actions it has taken. */
  length = 0;
  private readonly words: Int32Array;
  private readonly arrays: Arrays[];

  constructor(config: VectorConfig, count: number) {
    const words = (this.words = new Int32Array(count * SLOT_WORDS));
    const state = new GameState(config, false);
    state.repetitions.keepsPast = false;
    const { frames, dice } = (this.seeded = new SeededGame(config, state, new Random(0, "dice"), null));
    this.arrays = Array.from({ length: count }, (_, slot) => {
      const first = slot * SLOT_WORDS;
      return {
        bits: words.subarray(first, first + SQUARES),
        squares: new Uint8Array(words.buffer, 4 * (first + SQUARES), 64),
        fields: words.subarray(first + FIELDS, first + SLOT_WORDS),
        keys: newKeys(),
        dice,
        frames: frames && new Frames(frames.capacity),
      };
    });
  }

  /** Brings these slots into the processor's cache, by reading from each of their lines and where their logs end. */
  fetch(first: number, end: number): number {
    const { words, arrays } = this;
    let read = 0;
    for (let at = first * SLOT_WORDS; at < end * SLOT_WORDS; at += LINE_WORDS) read |= words[at];
    for (let slot = first; slot < end; slot++) {
      const { bits, squares, fields, keys, dice } = arrays[slot];
      read |= bits[0] | squares[0] | keys[fields[18] & (keys.length - 1)] | dice.a;
    }
    return read;
  }

  /** Only games that go on are parked, so how one ended needs no room. */
  takeOut(slot: number): SeededGame {
    const { seeded } = this;
    const arrays = this.arrays[slot];
    const { fields } = arrays;
    const { state } = seeded;
    const { position, repetitions } = state;
    position.turn = fields[8];
    position.rights = fields[9];
    position.clock = fields[11];
    position.fullmove = fields[12];
    position.hashLo = fields[13];
    position.hashHi = fields[14];
    state.turns = fields[16];
    state.repeats = fields[17];
    repetitions.end = fields[18];
    position.dice = fields[10];
    state.owed = fields[15];
    this.length = fields[19];
    position.bits = arrays.bits;
    position.squares = arrays.squares;
    repetitions.seen = fields;
    repetitions.keys = arrays.keys;
    seeded.dice = arrays.dice;
    if (seeded.frames !== null) seeded.frames = arrays.frames;
    return seeded;
  }

  park(slot: number): void {
    const arrays = this.arrays[slot];
    const { fields } = arrays;
    const { state, dice } = this.seeded;
    const { position, repetitions } = state;
    fields[8] = position.turn;
    fields[9] = position.rights;
    fields[11] = position.clock;
    fields[12] = position.fullmove;
    fields[13] = position.hashLo;
    fields[14] = position.hashHi;
    fields[16] = state.turns;
    fields[17] = state.repeats;
    fields[18] = repetitions.end;
    fields[10] = position.dice;
    fields[15] = state.owed;
    fields[19] = this.length;
    // A new seed replaces the dice, and the log replaces its array when that is full.
    if (arrays.dice !== dice) arrays.dice = dice;
    if (arrays.keys !== repetitions.keys) arrays.keys = repetitions.keys;
  }
}
