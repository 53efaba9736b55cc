import * as v from "valibot";
import { Deck } from "../../core/deck.js";
import { drawRoll } from "../../core/dice.js";
import { InputError, quote } from "../../core/errors.js";
import { formatFen } from "../../core/fen.js";
import { MAX_MOVES } from "../../core/move-list.js";
import type { Position } from "../../core/position.js";
import { Random, type Seed } from "../../core/random.js";
import { check, seedSchema } from "../../core/schema.js";
import { END_REASONS, type EndReason, ONGOING } from "../../core/types.js";
import { ACTION_COUNT, isAction } from "../../encoders/actions.js";
import { positionAt } from "../../encoders/packed.js";
import { type CellsOf, countChannels, type Dtype } from "../../encoders/planes.js";
import type { Game } from "../game/game.js";
import { CHANCE_SEAT } from "../game/seeded-game.js";
import { type Buffers, isListed } from "./buffers.js";
import { dealsStarts, gameSeed, type VectorConfig } from "./config.js";

/** A code in `finalReasons` is an index into this plus one. Only an agent as opponent can resign. */
const FINAL_REASONS = [...END_REASONS, "resignation"] as const;
export const RESIGNATION = FINAL_REASONS.length;

const resetSchema = v.strictObject({ seed: v.optional(seedSchema) });

/** What all batched environments share. Each step overwrites the arrays: read them, and copy what you keep. */
export abstract class VectorArrays<D extends Dtype, Reason = EndReason> {
  readonly numEnvs: number;
  /** `[numEnvs, 8, 8, channels]`. */
  readonly observationShape: [number, number, number, number];
  /** From the side of each game's mover. */
  readonly observations: CellsOf<D>;
  /** `[numEnvs, 4672]`, or empty with `masks: false`. Only the cells that change are written, so never write to it. */
  readonly actionMasks: CellsOf<D>;
  /** `[numEnvs, 6]`. */
  readonly dice: CellsOf<D>;
  /** Game `i` has `legalCounts[i]` actions from `i * maxLegalActions` on, unsorted. Never write to either. */
  readonly legalActions: Uint16Array;
  readonly legalCounts: Uint16Array;
  readonly maxLegalActions = MAX_MOVES;
  /** Who acts next: 0 White, 1 Black, 2 chance. */
  readonly players: Uint8Array;
  abstract readonly rewards: Float32Array;
  /** Like the rewards, the flags belong to the game that the last step ended. */
  readonly terminations: Uint8Array;
  readonly truncations: Uint8Array;
  /** Where a flag is set: the ended game's last position, from the side of `finalPlayers[i]`. */
  readonly finalObservations: CellsOf<D>;
  readonly finalPlayers: Uint8Array;
  /** Where a flag is set: how many actions the ended game took. */
  readonly finalLengths: Int32Array;

  /** @internal */
  protected readonly config: VectorConfig;
  /** @internal */
  protected readonly buffers: Buffers;
  private readonly sampled: Int32Array;
  /** @internal */
  protected samplers: Random[] = [];
  /** @internal */
  protected deck: Deck | undefined;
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
    for (let game = 0; game < sampled.length; game++)
      sampled[game] =
        players[game] === CHANCE_SEAT ? drawRoll(samplers[game]) : samplers[game].below(legalCounts[game]);
    // A loop this short lets the processor fetch many lists at once. Rolls are listed in the order of `drawRoll`.
    for (let game = 0; game < sampled.length; game++) sampled[game] = legalActions[game * MAX_MOVES + sampled[game]];
    return sampled;
  }

  /** One game's part of `legalActions`. It is a view, which the next step overwrites. */
  actionsOf(game: number): Uint16Array {
    const start = this.checkGame(game, "actionsOf()") * MAX_MOVES;
    return this.legalActions.subarray(start, start + this.legalCounts[game]);
  }

  /** The moves since the last capture or pawn move. The planes show only half of it, rounded down. */
  halfMoveClock(game: number): number {
    return this.position(this.checkGame(game, "halfMoveClock()")).clock;
  }

  fen(game: number): string {
    return formatFen(this.position(this.checkGame(game, "fen()")), this.config.variant);
  }

  /** Why the last step ended this game, or `null` if it did not. */
  finalReason(game: number): Reason | null {
    const code = this.buffers.finalReasons[this.checkGame(game, "finalReason()")];
    return code === ONGOING ? null : (FINAL_REASONS[code - 1] as Reason);
  }

  /** The position in which the last step ended this game, or `null` if it did not. */
  finalFen(game: number): string | null {
    const { finalReasons, finalPositions } = this.buffers;
    if (finalReasons[this.checkGame(game, "finalFen()")] === ONGOING) return null;
    return formatFen(positionAt(finalPositions, game), this.config.variant);
  }

  /** An exact copy of one game, with its history and what the rest of its turn must do. */
  abstract game(game: number): Game;

  /** The same for the game that the last step ended, or `null` if it did not. */
  abstract finalGame(game: number): Game | null;

  /** @internal */
  protected abstract position(game: number): Position;

  /** Returns the seed that the games must take, or `null` if their streams go on. */
  protected prepareReset(options: unknown): Seed | null {
    const seed =
      check(resetSchema, options, "reset options").seed ?? (this.samplers.length > 0 ? null : this.config.seed);
    if (seed === null) return null;
    const { length } = this.config.fens;
    this.samplers = Array.from(this.sampled, (_, game) => new Random(gameSeed(seed, game), "actions"));
    this.buffers.nextStarts.set(this.sampled.map((_, game) => game % length));
    this.deck = dealsStarts(this.config) ? new Deck(length, seed) : undefined;
    return seed;
  }

  /** @internal The index in `fens` of a game's next start. Each call moves on by one. */
  protected takeStart(game: number): number {
    if (this.deck) return this.deck.deal();
    const { nextStarts } = this.buffers;
    const index = nextStarts[game];
    nextStarts[game] = (index + 1) % this.config.fens.length;
    return index;
  }

  /** Checks the whole batch, so that a bad one throws before any game moves. */
  protected prepareStep(actions: ArrayLike<number>): void {
    this.checkReady("step()");
    const length = typeof actions === "object" ? (actions as ArrayLike<number> | null)?.length : undefined;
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
    if (isListed(this.buffers, game, action)) return;
    if (this.config.illegal === "throw" || this.players[game] === CHANCE_SEAT) {
      throw new InputError(`The action at index ${game}, ${action}, is illegal in ${this.fen(game)}`);
    }
  }

  protected checkGame(game: number, use: string): number {
    this.checkReady(use);
    if (!Number.isInteger(game) || game < 0 || game >= this.numEnvs) {
      throw new InputError(`${use} takes an index from 0 to ${this.numEnvs - 1}, got ${quote(game)}`);
    }
    return game;
  }
}
