import { parseFen } from "../../core/fen.js";
import { GameState } from "../../core/game-state.js";
import { MAX_MOVES, MoveList } from "../../core/move-list.js";
import type { Position } from "../../core/position.js";
import { Random, type Seed } from "../../core/random.js";
import { BLACK, MAX_TURNS, ONGOING, WHITE } from "../../core/types.js";
import { ACTION_COUNT } from "../../encoders/actions.js";
import { PACKED_SIZE, packPosition } from "../../encoders/packed.js";
import { PlaneWriter, writeDiceCounts } from "../../encoders/planes.js";
import { SeededGame } from "../game/seeded-game.js";
import type { Buffers } from "./buffers.js";
import { gameSeed, type VectorConfig } from "./config.js";

/** Steps the games from `first` up to `end` of a vector environment, and writes their parts of the buffers. */
export class Batch {
  private readonly seededGames: SeededGame[] = [];
  private readonly starts: Position[];
  private readonly writer: PlaneWriter;
  private readonly lengths: Int32Array;
  private readonly nextStarts: Int32Array;

  constructor(
    private readonly config: VectorConfig,
    private readonly buffers: Buffers,
    private readonly first: number,
    end: number,
  ) {
    this.starts = config.fens.map((fen) => parseFen(fen, config.variant));
    this.writer = PlaneWriter.of(config, config.dtype);
    this.lengths = new Int32Array(end - first);
    this.nextStarts = new Int32Array(end - first);
    const moves = new MoveList();
    const unseeded = new Random(0, "dice");
    for (let game = first; game < end; game++) {
      const state = new GameState(config, moves);
      state.repetitions.keepsPast = false;
      this.seededGames.push(new SeededGame(config, state, unseeded, null));
    }
  }

  /** Starts every game anew. Without a seed, the dice and the list of starts go on. */
  reset(seed: Seed | null): void {
    this.seededGames.forEach((seeded, slot) => {
      const game = this.first + slot;
      if (seed !== null) {
        seeded.dice = new Random(gameSeed(seed, game), "dice");
        this.nextStarts[slot] = game % this.config.fens.length;
      }
      this.withdrawActions(game, 0);
      this.clearResult(game);
      this.restart(seeded, slot);
      this.publish(seeded, game);
    });
  }

  state(slot: number): GameState {
    return this.seededGames[slot].state;
  }

  step(): void {
    const { actions, finalReasons } = this.buffers;
    for (let slot = 0; slot < this.seededGames.length; slot++) {
      const seeded = this.seededGames[slot];
      const game = this.first + slot;
      if (this.withdrawActions(game, actions[game])) seeded.act(actions[game]);
      else seeded.forfeit();
      this.lengths[slot]++;
      if (seeded.state.end !== ONGOING) {
        this.publishResult(seeded, game, this.lengths[slot]);
        this.restart(seeded, slot);
      } else if (finalReasons[game] !== ONGOING) {
        this.clearResult(game);
      }
      this.publish(seeded, game);
    }
  }

  /** With automatic passes, a game can run out of turns before anyone acts. Such games are skipped. */
  private restart(seeded: SeededGame, slot: number): void {
    const start = this.starts[this.nextStarts[slot]];
    this.nextStarts[slot] = (this.nextStarts[slot] + 1) % this.starts.length;
    this.lengths[slot] = 0;
    do {
      seeded.state.load(start);
      seeded.begin();
    } while (seeded.state.end !== ONGOING);
  }

  /** Clears a game's mask, of which its list names the only cells set, and returns whether `action` was among them. */
  private withdrawActions(game: number, action: number): boolean {
    const { actionMasks, legalActions, legalCounts } = this.buffers;
    const maskAt = game * ACTION_COUNT;
    const wasLegal = actionMasks[maskAt + action] === 1;
    const end = game * MAX_MOVES + legalCounts[game];
    for (let at = game * MAX_MOVES; at < end; at++) actionMasks[(maskAt + legalActions[at]) | 0] = 0;
    return wasLegal;
  }

  private publish(seeded: SeededGame, game: number): void {
    const { buffers, writer } = this;
    const { position, isDice, repeats } = seeded.state;
    buffers.legalCounts[game] = seeded.writeMask(
      buffers.legalActions,
      game * MAX_MOVES,
      buffers.actionMasks,
      game * ACTION_COUNT,
    );
    buffers.players[game] = seeded.seat();
    seeded.writeObservation(writer, buffers.observations, game * writer.size, position.turn);
    if (isDice) writeDiceCounts(buffers.dice, game * 6, position.dice);
    if (buffers.positions !== null) packPosition(buffers.positions, game * PACKED_SIZE, position, repeats > 0);
  }

  private publishResult(seeded: SeededGame, game: number, length: number): void {
    const { buffers, writer } = this;
    const { state } = seeded;
    buffers.rewards[2 * game] = state.reward(WHITE);
    buffers.rewards[2 * game + 1] = state.reward(BLACK);
    buffers.terminations[game] = state.end === MAX_TURNS ? 0 : 1;
    buffers.truncations[game] = state.end === MAX_TURNS ? 1 : 0;
    buffers.finalReasons[game] = state.end;
    buffers.finalLengths[game] = length;
    buffers.finalPlayers[game] = state.position.turn;
    seeded.writeObservation(writer, buffers.finalObservations, game * writer.size, state.position.turn);
    packPosition(buffers.finalPositions, game * PACKED_SIZE, state.position, state.repeats > 0);
  }

  private clearResult(game: number): void {
    const { buffers } = this;
    buffers.rewards[2 * game] = buffers.rewards[2 * game + 1] = 0;
    buffers.terminations[game] = buffers.truncations[game] = 0;
    buffers.finalReasons[game] = ONGOING;
    buffers.finalLengths[game] = 0;
  }
}
