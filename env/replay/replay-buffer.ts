import * as v from "valibot";
import { InputError, quote } from "../../core/errors.js";
import { freshSeed, Random, type Seed } from "../../core/random.js";
import { check, numberBetween, numbersSchema, seedSchema, wholeNumber } from "../../core/schema.js";
import { BLACK, ILLEGAL_ACTION, MAX_TURNS, ONGOING, WHITE } from "../../core/types.js";
import { type Dtype, DTYPES, type PlaneOptions } from "../../encoders/planes.js";
import { type Game, gameSchema } from "../game/game.js";
import { observationDefaults, observationKeys, type ObservationOptions } from "../options.js";
import { NO_POSITION, type PositionBatch, PositionStore } from "./position-store.js";

export interface BatchOptions<D extends Dtype = Dtype> extends ObservationOptions {
  /** The element type of the observations and dice. Default `"float32"`. */
  dtype?: D;
}

export interface AddOptions {
  /** Only this side's moves are sampled, each leading to that side's next one, as a single agent sees the game. */
  player?: number;
  /** White's and Black's rewards, for a game that ended outside the rules, as by resignation. */
  result?: readonly [number, number];
}

/** Moves and what came of them. Rewards and outcomes are for each row's mover. */
export interface TransitionBatch<D extends Dtype = Dtype> extends PositionBatch<D> {
  /** For `observe`, or as keys to data of your own. */
  readonly ids: Float64Array;
  readonly actions: Int32Array;
  /** The result where the game ends with this transition, and otherwise 0. */
  readonly rewards: Float32Array;
  readonly terminations: Uint8Array;
  /** How the game ended in the end; 0 if it did not. */
  readonly outcomes: Float32Array;
  /** Where the next move is due; zeros after a termination. Flip its value where its mover is the other side. */
  readonly next: PositionBatch<D>;
}

const MAX_REPLAY_POSITIONS = 25_000_000;

// In place of the number of slots from a position to the next.
const ENDS_GAME = 0;
const NOT_SAMPLED = 0xffff;

const optionsSchema = v.strictObject({
  capacity: wholeNumber(1, MAX_REPLAY_POSITIONS),
  seed: v.optional(seedSchema, freshSeed),
});
const reward = numberBetween(-1e30, 1e30);
const addSchema = v.strictObject({
  player: v.optional(wholeNumber(0, 1)),
  result: v.optional(v.strictTuple([reward, reward])),
});
const batchSchema = v.strictObject({ ...observationKeys, dtype: v.optional(v.picklist(DTYPES), "float32") });

/**
 * The newest games, at 90 bytes a position, from which batches are made in any observation options.
 *
 * @example
 * ```ts
 * import { Game, ReplayBuffer } from "dicechess-env";
 *
 * const game = Game.fromFen(undefined, { variant: "standard" });
 * for (const move of ["f3", "e5", "g4", "Qh4"]) game.apply(game.stringToAction(move));
 * const buffer = new ReplayBuffer({ capacity: 1000, seed: 1 });
 * buffer.add(game);
 * console.log(buffer.size, buffer.sample(2).shape); // → 4 [ 2, 8, 8, 20 ]
 * ```
 */
export class ReplayBuffer {
  readonly capacity: number;
  private readonly store: PositionStore;
  private readonly gaps: Uint16Array;
  private readonly outcomes: Float32Array;
  private readonly random: Random;
  private first = 0;
  private end = 0;
  private transitions = 0;

  /** `capacity` counts the positions of both sides, up to 25 million. */
  constructor(options: { capacity: number; seed?: Seed }) {
    const { capacity, seed } = check(optionsSchema, options, "options");
    this.capacity = capacity;
    this.store = new PositionStore(capacity);
    this.gaps = new Uint16Array(capacity);
    this.outcomes = new Float32Array(capacity);
    this.random = new Random(seed, "replay");
  }

  /** How many transitions `sample` draws from. */
  get size(): number {
    return this.transitions;
  }

  /** The id of the oldest position that is still held. */
  get oldestId(): number {
    return this.first;
  }

  /**
   * Adds the position before each move of a game, and drops the oldest games to make room. Returns the first
   * position's id; the others follow it. If the game was cut off, its last move leads nowhere and is never sampled.
   */
  add(game: Game, options: AddOptions = {}): number {
    const { play } = check(gameSchema, game, "game");
    const { player, result } = check(addSchema, options, "options");
    const { capacity, gaps } = this;
    const count = play.countMoves();
    if (count > capacity) throw new InputError(`A game of ${count} moves does not fit in a capacity of ${capacity}`);
    while (this.end + count - this.first > capacity) this.dropOldestGame();

    const { state } = play;
    const rewards = result ?? [state.reward(WHITE), state.reward(BLACK)];
    // An illegal action is not among the moves, so no move that is here led straight to that end.
    const hasEnded = result !== undefined || ![ONGOING, MAX_TURNS, ILLEGAL_ACTION].includes(state.end);
    const players = this.store.write(play, count, this.end);
    for (let move = count - 1, next = -1; move >= 0; move--) {
      const slot = (this.end + move) % capacity;
      this.outcomes[slot] = rewards[players[move]];
      gaps[slot] = NOT_SAMPLED;
      if (players[move] !== (player ?? players[move])) continue;
      if (next >= 0 || hasEnded) gaps[slot] = next >= 0 ? next - move : ENDS_GAME;
      if (gaps[slot] !== NOT_SAMPLED) this.transitions++;
      next = move;
    }
    this.end += count;
    return this.end - count;
  }

  /** Draws transitions evenly, with replacement. */
  sample<D extends Dtype = "float32">(count: number, options: BatchOptions<D> = {}): TransitionBatch<D> {
    const { capacity, gaps, store } = this;
    const ids = new Float64Array(check(wholeNumber(1, 1 << 20), count, "count"));
    const { planes, dtype } = resolveBatchOptions(options);
    if (this.transitions === 0) throw new InputError("The replay buffer holds no transitions yet: add a game first");
    for (let row = 0; row < count; row++) {
      do ids[row] = this.first + this.random.below(this.end - this.first);
      while (gaps[ids[row] % capacity] === NOT_SAMPLED);
    }
    const slots = Array.from(ids, (id) => id % capacity);
    const nextSlots = slots.map((slot) => (gaps[slot] === ENDS_GAME ? NO_POSITION : (slot + gaps[slot]) % capacity));
    const batch = store.read(slots, planes, dtype);
    const outcomes = Float32Array.from(slots, (slot) => this.outcomes[slot]);
    const terminations = Uint8Array.from(slots, (slot) => +(gaps[slot] === ENDS_GAME));
    return {
      ...batch,
      ids,
      actions: Int32Array.from(slots, (slot, row) => store.action(slot, batch.players[row], planes.layout)),
      rewards: outcomes.map((outcome, row) => (terminations[row] ? outcome : 0)),
      terminations,
      outcomes,
      next: store.read(nextSlots, planes, dtype),
    };
  }

  /** The positions with these ids, for learners that choose their own. */
  observe<D extends Dtype = "float32">(ids: ArrayLike<number>, options: BatchOptions<D> = {}): PositionBatch<D> {
    const slots = Array.from(check(numbersSchema, ids, "ids"), (id) => {
      if (Number.isInteger(id) && id >= this.first && id < this.end) return id % this.capacity;
      throw new InputError(`The replay buffer holds the ids from ${this.first} up to ${this.end}, not ${quote(id)}`);
    });
    const { planes, dtype } = resolveBatchOptions(options);
    return this.store.read(slots, planes, dtype);
  }

  /** Games go whole, so that every position keeps its history. */
  private dropOldestGame(): void {
    do if (this.gaps[this.first++ % this.capacity] !== NOT_SAMPLED) this.transitions--;
    while (this.first < this.end && !this.store.beginsGame(this.first % this.capacity));
  }
}

function resolveBatchOptions<D extends Dtype>(options: BatchOptions<D>): { planes: PlaneOptions; dtype: D } {
  const { dtype, ...rest } = check(batchSchema, options, "batch options");
  return { planes: observationDefaults(rest), dtype: dtype as D };
}
