import * as v from "valibot";
import { Deck } from "../../core/deck.js";
import { within } from "../../core/errors.js";
import { parseFen } from "../../core/fen.js";
import { Random, type Seed } from "../../core/random.js";
import { check } from "../../core/schema.js";
import { ONGOING } from "../../core/types.js";
import type { Dtype } from "../../encoders/planes.js";
import type { Game } from "../game/game.js";
import { ActionLog } from "./action-log.js";
import type { Buffers } from "./buffers.js";
import { checkPlayable, type VectorConfig } from "./config.js";
import { beginLogged, type SavedSlot } from "./played-game.js";
import { formatVectorSnapshot, type VectorSnapshot } from "./snapshot.js";
import { VectorArrays } from "./vector-arrays.js";

const resetGameSchema = v.strictObject({ fen: v.optional(v.string()) });

/** What `VectorEnv` and `ThreadedVectorEnv` share: all that does not depend on where the games are stepped. */
export abstract class VectorBase<D extends Dtype> extends VectorArrays<D> {
  /** `[numEnvs, 2]`, White first, for the game that the last step ended. */
  readonly rewards: Float32Array;
  private readonly log: ActionLog;

  /** @internal */
  constructor(config: VectorConfig, buffers: Buffers) {
    super(config, buffers);
    this.rewards = buffers.rewards;
    this.log = new ActionLog(config, buffers);
  }

  game(game: number): Game {
    return this.log.current(this.checkGame(game, "game()")).game.clone();
  }

  finalGame(game: number): Game | null {
    return this.log.final(this.checkGame(game, "finalGame()"))?.game.clone() ?? null;
  }

  /**
   * Restarts one game, from `fen` or else from its next entry of `fens`. Its dice go on, and so do the other games.
   * What the last step reported, such as a reward, stays until the next step.
   */
  resetGame(game: number, options: { fen?: string } = {}): void {
    const { config, log } = this;
    const { final } = log.save(this.checkGame(game, "resetGame()"));
    const { fen } = check(resetGameSchema, options, "reset options");
    const start = fen ?? config.fens[this.takeStart(game)];
    within("Cannot restart the game", () => checkPlayable(parseFen(start, config.variant), config));
    let dice = log.current(game).seeded.dice.state();
    for (let trial; (trial = beginLogged(config, { start, dice })).game.result();) dice = trial.seeded.dice.state();
    this.load(game, { current: { start, dice, actions: [] }, final, nextStart: this.buffers.nextStarts[game] });
  }

  /** The exact state of all games and random streams, as plain JSON, for `restore` on either vector environment. */
  snapshot(): VectorSnapshot {
    this.checkReady("snapshot()");
    const slots = this.samplers.map((sampler, game) => ({
      ...this.log.save(game),
      fen: this.fen(game),
      sampler: sampler.state(),
    }));
    return formatVectorSnapshot(this.config, slots, this.deck);
  }

  /** @internal */
  protected loadSnapshot({ games: slots, deck }: Pick<VectorSnapshot, "games" | "deck">): this {
    this.deck = deck && new Deck(this.config.fens.length, deck.seed, deck.next);
    this.samplers = slots.map(({ sampler }) => Random.fromState(sampler));
    slots.forEach((slot, game) => this.load(game, slot));
    return this;
  }

  /** @internal */
  protected abstract loadGame(game: number, slot: SavedSlot): void;

  protected override prepareReset(options: unknown): Seed | null {
    const seed = super.prepareReset(options);
    this.log.clear();
    for (let game = 0; this.deck && game < this.numEnvs; game++) this.buffers.nextStarts[game] = this.deck.deal();
    return seed;
  }

  /** @internal Deals a start to each game that the last step ended, in their order. Returns whether any game now waits to restart. */
  protected dealToEnded(): boolean {
    const { deck } = this;
    if (!deck) return false;
    const { finalReasons, nextStarts } = this.buffers;
    let hasDealt = false;
    for (let game = 0; game < finalReasons.length; game++) {
      if (finalReasons[game] === ONGOING) continue;
      nextStarts[game] = deck.deal();
      hasDealt = true;
    }
    return hasDealt;
  }

  protected override prepareStep(actions: ArrayLike<number>): void {
    super.prepareStep(actions);
    this.log.noteStep();
  }

  private load(game: number, slot: SavedSlot): void {
    this.loadGame(game, slot);
    this.log.load(game, slot);
    this.buffers.nextStarts[game] = slot.nextStart;
  }
}
