import { MAX_MOVES } from "../../core/move-list.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import { PACKED_SIZE } from "../../encoders/packed.js";
import { type Cells, countChannels } from "../../encoders/planes.js";
import { holdsAction } from "../game/action-lists.js";
import type { VectorConfig } from "./config.js";

/** All that a batch of games reads and writes. `VectorArrays` says what each array means. */
export interface Buffers {
  readonly actions: Uint16Array;
  readonly observations: Cells;
  readonly finalObservations: Cells;
  readonly actionMasks: Cells;
  readonly dice: Cells;
  readonly legalActions: Uint16Array;
  readonly legalCounts: Uint16Array;
  readonly players: Uint8Array;
  readonly rewards: Float32Array;
  readonly terminations: Uint8Array;
  readonly truncations: Uint8Array;
  readonly finalPlayers: Uint8Array;
  readonly finalLengths: Int32Array;
  readonly finalReasons: Uint8Array;
  /** Packed positions, only where the games live on other threads and can't be asked. */
  readonly positions: Uint8Array | null;
  readonly finalPositions: Uint8Array;
  /** How each game and each final game began, and which entry of `fens` comes next. */
  readonly origins: Int32Array;
  readonly finalOrigins: Int32Array;
  readonly nextStarts: Int32Array;
}

/** An origin is the index of the start, and then the four words of the dice as they stood before the game. */
export const ORIGIN_WORDS = 5;
/** In place of an index into `fens`: the start that was loaded for the game, or for the final game. */
export const LOADED_START = -1;
export const LOADED_FINAL_START = -2;

/** Whether `action` is in a game's list. */
export function isListed({ legalActions, legalCounts }: Buffers, game: number, action: number): boolean {
  return holdsAction(legalActions, game * MAX_MOVES, legalCounts[game], action);
}

interface ArrayType<T> {
  new (buffer: ArrayBufferLike): T;
  BYTES_PER_ELEMENT: number;
}

export function allocateBuffers(config: VectorConfig, isShared: boolean, rewardsForGame = 2): Buffers {
  const Memory = isShared ? SharedArrayBuffer : ArrayBuffer;
  const make = <T>(Type: ArrayType<T>, perGame: number): T =>
    new Type(new Memory(config.numEnvs * perGame * Type.BYTES_PER_ELEMENT));
  const CellType: ArrayType<Cells> = config.dtype === "uint8" ? Uint8Array : Float32Array;
  return {
    actions: make(Uint16Array, 1),
    observations: make(CellType, 64 * countChannels(config)),
    finalObservations: make(CellType, 64 * countChannels(config)),
    actionMasks: make(CellType, config.masks ? ACTION_COUNT : 0),
    dice: make(CellType, 6),
    legalActions: make(Uint16Array, MAX_MOVES),
    legalCounts: make(Uint16Array, 1),
    players: make(Uint8Array, 1),
    rewards: make(Float32Array, rewardsForGame),
    terminations: make(Uint8Array, 1),
    truncations: make(Uint8Array, 1),
    finalPlayers: make(Uint8Array, 1),
    finalLengths: make(Int32Array, 1),
    finalReasons: make(Uint8Array, 1),
    positions: isShared ? make(Uint8Array, PACKED_SIZE) : null,
    finalPositions: make(Uint8Array, PACKED_SIZE),
    origins: make(Int32Array, ORIGIN_WORDS),
    finalOrigins: make(Int32Array, ORIGIN_WORDS),
    nextStarts: make(Int32Array, 1),
  };
}
