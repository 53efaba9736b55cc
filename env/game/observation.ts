import ndarray, { type NdArray } from "ndarray";
import { InputError } from "../../core/errors.js";
import { ACTION_COUNT, ActionCodec, ROLL_ACTION } from "../../encoders/actions.js";
import { type Frames, scratchFrames } from "../../encoders/frames.js";
import { countEarlierFrames, type PlaneOptions, PlaneWriter, writeDiceCounts } from "../../encoders/planes.js";
import { scratchActions, writeActions } from "./action-rules.js";
import type { LoggedGame } from "./logged-game.js";
import type { SeededGame } from "./seeded-game.js";

/** It belongs to the caller and never changes. Its arrays are views: `slice()` one before you use its `buffer`. */
export interface Observation {
  /** `[row][column][channel]`, from the observer's side. */
  observation: NdArray<Uint8Array>;
  actionMask: Uint8Array;
  /** How many of each face, P N B R Q K, the side to move has left. */
  dice: Uint8Array;
}

const VIEWS_IN_SLAB = 16;

/** Hands out zeroed arrays that are cut, each only once, from larger buffers: a buffer costs more than a whole step. */
class Slab {
  private buffer = new ArrayBuffer(0);
  private used = 0;

  take(length: number): Uint8Array {
    // A buffer that the caller has transferred away reports no bytes, and so is replaced too.
    if (this.used + length > this.buffer.byteLength) {
      this.buffer = new ArrayBuffer(VIEWS_IN_SLAB * length);
      this.used = 0;
    }
    this.used += length;
    return new Uint8Array(this.buffer, this.used - length, length);
  }
}

// Two slabs, so that keeping the planes alone does not keep the masks alive.
const planeSlab = new Slab();
const maskSlab = new Slab();

const NO_CELLS = new Uint8Array(0);
/** An array without cells for each number of channels. */
const shapes: (NdArray<Uint8Array> | undefined)[] = [];

function isBytes(value: unknown, length: number): boolean {
  return value instanceof Uint8Array && value.length === length;
}

/** An observation to be filled: a new one, or with `reuse` that one, with its mask cleared. */
export function blankObservation({ size, channels }: PlaneWriter, reuse?: Observation): Observation {
  if (reuse) {
    const { observation, actionMask, dice } = reuse as Partial<Observation>;
    if (!isBytes(observation?.data, size) || !isBytes(actionMask, ACTION_COUNT) || !isBytes(dice, 6))
      throw new InputError("Only an earlier observation of the same shape can be reused");
    reuse.actionMask.fill(0);
    return reuse;
  }
  const planes = planeSlab.take(size);
  // A view of another array is made several times faster than a new one, whose element type has to be looked up.
  const observation = (shapes[channels] ??= ndarray(NO_CELLS, [8, 8, channels])).lo(0, 0, 0);
  observation.data = planes;
  return {
    observation,
    actionMask: maskSlab.take(ACTION_COUNT),
    dice: new Uint8Array(6),
  };
}

export function fillObservation(
  blank: Observation,
  seeded: SeededGame,
  writer: PlaneWriter,
  observer: number,
  withMask: boolean,
): Observation {
  seeded.writeObservation(writer, blank.observation.data, 0, observer);
  writeDiceCounts(blank.dice, 0, seeded.state.position.dice);
  if (withMask) seeded.writeMask(scratchActions, 0, blank.actionMask, 0);
  return blank;
}

export function framesOf(play: LoggedGame, options: PlaneOptions): Frames | null {
  if (options.history === 1) return null;
  const frames = scratchFrames();
  const moves = play.countMoves();
  if (options.layout === "pettingzoo" && moves > 0) frames.addOlder(play.state.position, play.state.repeats > 0);
  play.walkBack(countEarlierFrames(options, moves), (before, _, __, repeated) => frames.addOlder(before, repeated));
  return frames;
}

/** What the side to move sees, in any options: the history comes from the game's log, not from frames kept for it. */
export function observeLoggedGame(play: LoggedGame, options: PlaneOptions, reuse?: Observation): Observation {
  const { state, config } = play;
  const { position } = state;
  const writer = PlaneWriter.of(options, "uint8");
  const seen = blankObservation(writer, reuse);
  writer.write(seen.observation.data, 0, position, state.repeats > 0, framesOf(play, options), position.turn);
  writeDiceCounts(seen.dice, 0, position.dice);
  if (state.awaitsRoll() && config.chance !== "explicit") {
    seen.actionMask[ROLL_ACTION] = 1;
  } else {
    const count = writeActions(state, ActionCodec.of(options.layout), scratchActions, 0);
    for (let index = 0; index < count; index++) seen.actionMask[scratchActions[index]] = 1;
  }
  return seen;
}
