import { generated } from "../../core/game-state.js";
import { MAX_MOVES } from "../../core/move-list.js";
import { MAX_TURNS, ONGOING } from "../../core/types.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import { PACKED_SIZE, packPosition } from "../../encoders/packed.js";
import { PlaneWriter, writeDiceCounts } from "../../encoders/planes.js";
import { holdsAction, listActions, listAndMark, unmarkActions } from "../game/action-lists.js";
import type { SeededGame } from "../game/seeded-game.js";
import type { Buffers } from "./buffers.js";
import type { VectorConfig } from "./config.js";

/** Shows games in a vector environment's arrays. */
export class BufferWriter {
  private readonly planes: PlaneWriter;

  /** Clears a game's mask, of which its list names the only cells set, and returns whether `action` was among them. */
  readonly withdrawActions: (game: number, action: number) => boolean;
  /** The game's last actions must have been withdrawn. */
  readonly show: (seeded: SeededGame, game: number) => void;

  constructor(
    config: VectorConfig,
    private readonly buffers: Buffers,
  ) {
    const planes = (this.planes = PlaneWriter.of(config, config.dtype));
    const { actionMasks, legalActions, legalCounts, players, observations, dice, positions } = buffers;
    const { masks } = config;
    const { size } = planes;
    const { moves } = generated;

    // These are closures because V8 compiles the arrays that a closure holds in as constants.
    const writePlanes = planes.boundTo(observations);
    const listGenerated = (game: number, key: number): number => {
      const { count } = generated;
      if (masks) listAndMark(moves, count, key, legalActions, game * MAX_MOVES, actionMasks, game * ACTION_COUNT);
      else listActions(moves, count, key, legalActions, game * MAX_MOVES);
      return count;
    };
    const listAny = (game: number, seeded: SeededGame): number =>
      masks
        ? seeded.writeMask(legalActions, game * MAX_MOVES, actionMasks, game * ACTION_COUNT)
        : seeded.writeActions(legalActions, game * MAX_MOVES);
    this.withdrawActions = (game, action): boolean => {
      if (!masks) return holdsAction(legalActions, game * MAX_MOVES, legalCounts[game], action);
      const maskAt = game * ACTION_COUNT;
      const wasLegal = actionMasks[maskAt + action] === 1;
      unmarkActions(legalActions, game * MAX_MOVES, legalCounts[game], actionMasks, maskAt);
      return wasLegal;
    };
    this.show = (seeded, game): void => {
      const { position, isDice, repeats } = seeded.state;
      const hasGenerated = seeded.state.legalMoves() === generated && generated.count > 0;
      legalCounts[game] = hasGenerated
        ? listGenerated(game, seeded.codec.keyFor(position.turn))
        : listAny(game, seeded);
      players[game] = seeded.seat();
      writePlanes(game * size, position, repeats > 0, seeded.frames);
      if (isDice) writeDiceCounts(dice, game * 6, position.dice);
      if (positions !== null) packPosition(positions, game * PACKED_SIZE, position, repeats > 0);
    };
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
