import { MAX_MOVES } from "../../core/move-list.js";
import { MAX_TURNS, ONGOING } from "../../core/types.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import { PACKED_SIZE, packPosition } from "../../encoders/packed.js";
import { PlaneWriter, writeDiceCounts } from "../../encoders/planes.js";
import type { SeededGame } from "../game/seeded-game.js";
import { type Buffers, isListed } from "./buffers.js";
import type { VectorConfig } from "./config.js";

/** Shows games in a vector environment's arrays. */
export class BufferWriter {
  private readonly planes: PlaneWriter;
  private readonly hasMasks: boolean;

  constructor(
    config: VectorConfig,
    private readonly buffers: Buffers,
  ) {
    this.planes = PlaneWriter.of(config, config.dtype);
    this.hasMasks = config.masks;
  }

  /** Clears a game's mask, of which its list names the only cells set, and returns whether `action` was among them. */
  withdrawActions(game: number, action: number): boolean {
    if (!this.hasMasks) return isListed(this.buffers, game, action);
    const { actionMasks, legalActions, legalCounts } = this.buffers;
    const maskAt = game * ACTION_COUNT;
    const wasLegal = actionMasks[maskAt + action] === 1;
    const end = game * MAX_MOVES + legalCounts[game];
    for (let at = game * MAX_MOVES; at < end; at++) actionMasks[(maskAt + legalActions[at]) | 0] = 0;
    return wasLegal;
  }

  /** The game's last actions must have been withdrawn. */
  show(seeded: SeededGame, game: number): void {
    const { buffers, planes } = this;
    const { position, isDice, repeats } = seeded.state;
    buffers.legalCounts[game] = this.hasMasks
      ? seeded.writeMask(buffers.legalActions, game * MAX_MOVES, buffers.actionMasks, game * ACTION_COUNT)
      : seeded.writeActions(buffers.legalActions, game * MAX_MOVES);
    buffers.players[game] = seeded.seat();
    seeded.writeObservation(planes, buffers.observations, game * planes.size, position.turn);
    if (isDice) writeDiceCounts(buffers.dice, game * 6, position.dice);
    if (buffers.positions !== null) packPosition(buffers.positions, game * PACKED_SIZE, position, repeats > 0);
  }

  /** All about an ended game but its rewards. */
  showEnd(seeded: SeededGame, game: number, reason: number, length: number, observer: number): void {
    const { buffers, planes } = this;
    const { state } = seeded;
    buffers.terminations[game] = reason === MAX_TURNS ? 0 : 1;
    buffers.truncations[game] = reason === MAX_TURNS ? 1 : 0;
    buffers.finalReasons[game] = reason;
    buffers.finalLengths[game] = length;
    buffers.finalPlayers[game] = observer;
    seeded.writeObservation(planes, buffers.finalObservations, game * planes.size, observer);
    packPosition(buffers.finalPositions, game * PACKED_SIZE, state.position, state.repeats > 0);
  }

  clearEnd(game: number): void {
    const { buffers } = this;
    buffers.terminations[game] = buffers.truncations[game] = 0;
    buffers.finalReasons[game] = ONGOING;
    buffers.finalLengths[game] = 0;
  }
}
