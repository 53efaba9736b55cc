import * as v from "valibot";
import { drawRoll } from "../../core/dice.js";
import { InputError, quote } from "../../core/errors.js";
import { formatFen } from "../../core/fen.js";
import { MAX_MOVES } from "../../core/move-list.js";
import type { Position } from "../../core/position.js";
import { Random, type Seed } from "../../core/random.js";
import { check, seedSchema } from "../../core/schema.js";
import { END_REASONS, type EndReason, ONGOING } from "../../core/types.js";
import { ACTION_COUNT, isAction, OUTCOME_ACTIONS } from "../../encoders/actions.js";
import { positionAt } from "../../encoders/packed.js";
import { countChannels, type Dtype } from "../../encoders/planes.js";
import { CHANCE_SEAT } from "../game/seeded-game.js";
import type { Buffers } from "./buffers.js";
import { gameSeed, type VectorConfig } from "./config.js";

export type CellsOf<D extends Dtype> = D extends "float32" ? Float32Array : Uint8Array;

const resetSchema = v.strictObject({ seed: v.optional(seedSchema) });

/** What the vector environments share. Each step overwrites the arrays: read them, and copy what you keep. */
export abstract class VectorBase<D extends Dtype> {
  readonly numEnvs: number;
  /** `[numEnvs, 8, 8, channels]`. */
  readonly observationShape: [number, number, number, number];
  /** From the side of each game's mover. */
  readonly observations: CellsOf<D>;
  /** `[numEnvs, 4672]`. Only the cells that change are written, so never write to it. */
  readonly actionMasks: CellsOf<D>;
  /** `[numEnvs, 6]`. */
  readonly dice: CellsOf<D>;
  /** Game `i` has `legalCounts[i]` actions from `i * maxLegalActions` on, unsorted. Never write to either. */
  readonly legalActions: Uint16Array;
  readonly legalCounts: Uint16Array;
  readonly maxLegalActions = MAX_MOVES;
  /** Who acts next: 0 White, 1 Black, 2 chance. */
  readonly players: Uint8Array;
  /** `[numEnvs, 2]`, White first. Like the flags, they belong to the game that the last step ended. */
  readonly rewards: Float32Array;
  readonly terminations: Uint8Array;
  readonly truncations: Uint8Array;
  /** Where a flag is set: the ended game's last position, from the side of `finalPlayers[i]`. */
  readonly finalObservations: CellsOf<D>;
  readonly finalPlayers: Uint8Array;
  /** Where a flag is set: how many actions the ended game took. */
  readonly finalLengths: Int32Array;

  /** @internal */
  readonly config: VectorConfig;
  /** @internal */
  readonly buffers: Buffers;
  private readonly sampled: Int32Array;
  private samplers: Random[] = [];
  private readonly mayThrow: boolean;

  /** @internal */
  constructor(config: VectorConfig, buffers: Buffers) {
    this.config = config;
    this.buffers = buffers;
    this.numEnvs = config.numEnvs;
    this.observationShape = [config.numEnvs, 8, 8, countChannels(config)];
    this.observations = buffers.observations as CellsOf<D>;
    this.actionMasks = buffers.actionMasks as CellsOf<D>;
    this.dice = buffers.dice as CellsOf<D>;
    this.legalActions = buffers.legalActions;
    this.legalCounts = buffers.legalCounts;
    this.players = buffers.players;
    this.rewards = buffers.rewards;
    this.terminations = buffers.terminations;
    this.truncations = buffers.truncations;
    this.finalObservations = buffers.finalObservations as CellsOf<D>;
    this.finalPlayers = buffers.finalPlayers;
    this.finalLengths = buffers.finalLengths;
    this.sampled = new Int32Array(config.numEnvs);
    this.mayThrow = config.illegal === "throw" || config.chance === "explicit";
  }

  /** A seeded random legal action for each game, with rolls by their true weights. The array is reused. */
  sampleActions(): Int32Array {
    this.checkReady("sampleActions()");
    const { sampled, samplers, legalActions, legalCounts, players } = this;
    for (let game = 0; game < sampled.length; game++) {
      sampled[game] =
        players[game] === CHANCE_SEAT
          ? OUTCOME_ACTIONS[drawRoll(samplers[game])]
          : legalActions[game * MAX_MOVES + samplers[game].below(legalCounts[game])];
    }
    return sampled;
  }

  /** @internal */
  actionsOf(game: number): Uint16Array {
    return this.legalActions.subarray(game * MAX_MOVES, game * MAX_MOVES + this.legalCounts[game]);
  }

  fen(game: number): string {
    return formatFen(this.position(this.checkGame(game, "fen()")), this.config.variant);
  }

  /** Why the last step ended this game, or `null` if it did not. */
  finalReason(game: number): EndReason | null {
    const code = this.buffers.finalReasons[this.checkGame(game, "finalReason()")];
    return code === ONGOING ? null : END_REASONS[code - 1];
  }

  /** The position in which the last step ended this game, or `null` if it did not. */
  finalFen(game: number): string | null {
    return this.finalReason(game) && formatFen(positionAt(this.buffers.finalPositions, game), this.config.variant);
  }

  /** @internal */
  protected abstract position(game: number): Position;

  /** Returns the seed that the games must take, or `null` if their streams go on. */
  protected prepareReset(options: unknown): Seed | null {
    const seed =
      check(resetSchema, options, "reset options").seed ?? (this.samplers.length > 0 ? null : this.config.seed);
    if (seed !== null)
      this.samplers = Array.from(this.sampled, (_, game) => new Random(gameSeed(seed, game), "actions"));
    return seed;
  }

  /** Checks the whole batch, so that a bad one throws before any game moves. */
  protected prepareStep(actions: ArrayLike<number>): void {
    this.checkReady("step()");
    const length = (actions as ArrayLike<number> | undefined)?.length;
    if (length !== this.numEnvs) {
      throw new InputError(
        `step() takes an array of length ${this.numEnvs}, one action for each game, got ${length === undefined ? quote(actions) : `length ${length}`}`,
      );
    }
    const accepted = this.buffers.actions;
    for (let game = 0; game < length; game++) {
      const action = actions[game];
      if (!isAction(action)) {
        throw new InputError(
          `The action at index ${game} must be an integer from 0 to ${ACTION_COUNT - 1}, got ${quote(action)}`,
        );
      }
      if (this.mayThrow) this.checkLegal(game, action);
      accepted[game] = action;
    }
  }

  protected checkReady(use: string): void {
    if (this.samplers.length === 0) throw new InputError(`Call reset() before using ${use}`);
  }

  private checkLegal(game: number, action: number): void {
    if (this.actionMasks[game * ACTION_COUNT + action] === 1) return;
    if (this.config.illegal === "throw" || this.players[game] === CHANCE_SEAT) {
      throw new InputError(`The action at index ${game}, ${action}, is illegal in ${this.fen(game)}`);
    }
  }

  private checkGame(game: number, use: string): number {
    this.checkReady(use);
    if (!Number.isInteger(game) || game < 0 || game >= this.numEnvs) {
      throw new InputError(`${use} takes an index from 0 to ${this.numEnvs - 1}, got ${quote(game)}`);
    }
    return game;
  }
}
