import { ACTION_COUNT } from "../../encoders/actions.js";
import type { Observation, VectorArrays } from "../../env/index.js";
import { attach } from "./pipes.js";

// Observations as they cross to Python, where `_observations.py` reads them. Whole masks would be most of the bytes, so only
// the cells that are set cross, as 32-bit indices: their number, and then each. The planes and the dice follow as bytes.

let cells = new Int32Array(0);

/** A reply has room for one batch. */
export function attachBatch(env: VectorArrays<"uint8", string>): void {
  const { legalActions, legalCounts, maxLegalActions } = env;
  if (cells.length <= legalActions.length) cells = new Int32Array(1 + legalActions.length);
  const list = cells;
  let count = 0;
  for (let game = 0; game < legalCounts.length; game++) {
    const row = game * ACTION_COUNT;
    for (let at = game * maxLegalActions, end = at + legalCounts[game]; at < end; at++)
      list[++count] = row + legalActions[at];
  }
  list[0] = count;
  attach(list.subarray(0, 1 + count), env.observations, env.dice);
}

export function attachOne(planes: Uint8Array, dice: Uint8Array, legalActions: readonly number[]): void {
  attach(new Int32Array([legalActions.length, ...legalActions]), planes, dice);
}

export function attachObservation({ observation, dice }: Observation, legalActions: readonly number[]): void {
  attachOne(observation.data, dice, legalActions);
}

/** Writing and parsing a batch's actions as JSON would take a tenth of its step, so sound ones cross as bytes in hexadecimal. */
export function readActions(actions: string | number[]): ArrayLike<number> {
  if (typeof actions !== "string") return actions;
  const { buffer, byteOffset, length } = Buffer.from(actions, "hex");
  return new Uint16Array(buffer, byteOffset, length / 2);
}
