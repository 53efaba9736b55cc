import ndarray, { type NdArray } from "ndarray";
import { InputError } from "../../core/errors.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import { type PlaneWriter, writeDiceCounts } from "../../encoders/planes.js";
import { scratchActions } from "./action-rules.js";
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

export function blankObservation({ size, channels }: PlaneWriter): Observation {
  return {
    observation: ndarray(planeSlab.take(size), [8, 8, channels], [8 * channels, channels, 1], 0),
    actionMask: maskSlab.take(ACTION_COUNT),
    dice: new Uint8Array(6),
  };
}

/** Makes a used observation ready to be filled again. */
export function clearObservation(used: Observation, writer: PlaneWriter): Observation {
  const { observation, actionMask, dice } = used as Partial<Observation>;
  if (observation?.data.length !== writer.size || actionMask?.length !== ACTION_COUNT || dice?.length !== 6) {
    throw new InputError("Only an earlier observation of the same shape can be reused");
  }
  actionMask.fill(0);
  return used;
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
