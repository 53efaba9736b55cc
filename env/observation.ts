import ndarray, { type NdArray } from "ndarray";
import { ACTION_COUNT } from "../encoders/actions.js";
import { type PlaneWriter, writeDiceCounts } from "../encoders/planes.js";
import type { Runner } from "./runner.js";
import { scratchActions } from "./stepping.js";

/** It belongs to the caller: the environment never touches it again. */
export interface Observation {
  /** `[row][column][channel]`, from the observer's side. */
  observation: NdArray<Uint8Array>;
  actionMask: Uint8Array;
  /** How many of each face, P N B R Q K, the side to move has left. */
  dice: Uint8Array;
}

export function makeObservation(runner: Runner, writer: PlaneWriter, observer: number, withMask: boolean): Observation {
  const cells = new Uint8Array(writer.size);
  const actionMask = new Uint8Array(ACTION_COUNT);
  const dice = new Uint8Array(6);
  runner.writeObservation(writer, cells, 0, observer);
  writeDiceCounts(dice, 0, runner.state.position.dice);
  const count = withMask ? runner.writeActions(scratchActions, 0) : 0;
  for (let index = 0; index < count; index++) actionMask[scratchActions[index]] = 1;
  const { channels } = writer;
  return { observation: ndarray(cells, [8, 8, channels], [8 * channels, channels, 1], 0), actionMask, dice };
}
