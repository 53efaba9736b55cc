import { parseFen } from "../../core/fen.js";
import { MAX_MOVES } from "../../core/move-list.js";
import type { Position } from "../../core/position.js";
import { Random, type Seed } from "../../core/random.js";
import { BLACK, ONGOING, WHITE } from "../../core/types.js";
import type { SeededGame } from "../game/seeded-game.js";
import { BufferWriter } from "./buffer-writer.js";
import { type Buffers, LOADED_FINAL_START, LOADED_START, ORIGIN_WORDS } from "./buffers.js";
import { dealsStarts, gameSeed, type VectorConfig } from "./config.js";
import { ParkedGames } from "./parked-games.js";
import { type PlayedGame, playOrForfeit, type SavedSlot } from "./played-game.js";

/**
 * A larger batch outgrows the processor's cache. Its games are fetched some at a time just before they move, so that the
 * processor waits for many at once and not for each in turn.
 */
const CACHED_GAMES = 512;
const FETCHED_TOGETHER = 32;
const ACTIONS_IN_LINE = 32;

/** Steps the games from `first` up to `end` of a vector environment, and writes their parts of the buffers. */
export class Batch {
  /** What `fetch` read. Were it not kept, V8 would drop the reading. */
  fetched = 0;
  private readonly count: number;
  /** It has one more slot, for showing a game that belongs to another batch. */
  private readonly games: ParkedGames;
  private readonly starts: Position[];
  private readonly writer: BufferWriter;
  private readonly awaitsDeal: boolean;

  constructor(
    private readonly config: VectorConfig,
    private readonly buffers: Buffers,
    private readonly first: number,
    end: number,
  ) {
    this.count = end - first;
    this.games = new ParkedGames(config, this.count + 1);
    this.starts = end > first ? config.fens.map((fen) => parseFen(fen, config.variant)) : [];
    this.writer = new BufferWriter(config, buffers);
    this.awaitsDeal = dealsStarts(config);
  }

  /** Starts every game anew, from its entry of `nextStarts`. Without a seed, the dice go on. */
  reset(seed: Seed | null): void {
    for (let slot = 0; slot < this.count; slot++) {
      const seeded = this.games.takeOut(slot);
      const game = this.first + slot;
      if (seed !== null) seeded.dice = new Random(gameSeed(seed, game), "dice");
      this.writer.withdrawActions(game, 0);
      this.clearResult(game);
      this.restart(seeded, game);
      this.writer.show(seeded, game);
      this.games.park(slot);
    }
  }

  /** It is good until the next call of any method. */
  position(game: number): Position {
    return this.games.takeOut(game - this.first).state.position;
  }

  step(): void {
    const { count } = this;
    const together = count > CACHED_GAMES ? FETCHED_TOGETHER : count;
    for (let slot = 0; slot < count; slot += together) {
      const end = Math.min(slot + together, count);
      if (together < count) this.fetch(slot, end);
      this.stepSlots(slot, end);
    }
  }

  /** Where starts are dealt: restarts the games that the last step ended, now that each has its entry of `nextStarts`. */
  restartEnded(): void {
    for (let slot = 0; slot < this.count; slot++) {
      const game = this.first + slot;
      if (this.buffers.finalReasons[game] === ONGOING) continue;
      const seeded = this.games.takeOut(slot);
      this.restart(seeded, game);
      this.writer.show(seeded, game);
      this.games.park(slot);
    }
  }

  private fetch(firstSlot: number, end: number): void {
    const { legalActions } = this.buffers;
    let read = this.games.fetch(firstSlot, end);
    for (let at = (this.first + firstSlot) * MAX_MOVES; at < (this.first + end) * MAX_MOVES; at += MAX_MOVES)
      read |= legalActions[at] | legalActions[at + ACTIONS_IN_LINE];
    this.fetched = read;
  }

  private stepSlots(firstSlot: number, end: number): void {
    const { writer, games } = this;
    const { actions, finalReasons } = this.buffers;
    for (let slot = firstSlot; slot < end; slot++) {
      const seeded = games.takeOut(slot);
      const game = this.first + slot;
      if (writer.withdrawActions(game, actions[game])) seeded.act(actions[game]);
      else seeded.forfeit();
      games.length++;
      if (seeded.state.end !== ONGOING) {
        this.showResult(seeded, game, games.length);
        if (this.awaitsDeal) {
          // Only a game that goes on can be parked.
          seeded.state.load(this.starts[0]);
          games.park(slot);
          continue;
        }
        this.restart(seeded, game);
      } else if (finalReasons[game] !== ONGOING) {
        this.clearResult(game);
      }
      writer.show(seeded, game);
      games.park(slot);
    }
  }

  /** Puts a checked slot into the buffers, and takes its game over if it is one of this batch's. */
  load(game: number, { current, final }: SavedSlot): void {
    const slot = game >= this.first ? Math.min(game - this.first, this.count) : this.count;
    const seeded = this.games.takeOut(slot);
    this.writer.withdrawActions(game, 0);
    this.clearResult(game);
    if (final) {
      this.replay(seeded, game, final, LOADED_FINAL_START);
      this.showResult(seeded, game, final.actions.length);
    }
    this.replay(seeded, game, current, LOADED_START);
    this.games.length = current.actions.length;
    this.writer.show(seeded, game);
    this.games.park(slot);
  }

  private replay(seeded: SeededGame, game: number, { start, dice, actions }: PlayedGame, index: number): void {
    seeded.dice = Random.fromState(dice);
    this.begin(seeded, game, parseFen(start, this.config.variant), index);
    for (const action of actions) playOrForfeit(seeded, action);
  }

  /** With automatic passes, a game can run out of turns before anyone acts. Such games are skipped. */
  private restart(seeded: SeededGame, game: number): void {
    const { nextStarts } = this.buffers;
    const index = nextStarts[game];
    nextStarts[game] = (index + 1) % this.starts.length;
    this.games.length = 0;
    do this.begin(seeded, game, this.starts[index], index);
    while (seeded.state.end !== ONGOING);
  }

  private begin(seeded: SeededGame, game: number, start: Position, index: number): void {
    const { origins } = this.buffers;
    const { dice } = seeded;
    const at = game * ORIGIN_WORDS;
    origins[at] = index;
    origins[at + 1] = dice.a;
    origins[at + 2] = dice.b;
    origins[at + 3] = dice.c;
    origins[at + 4] = dice.d;
    seeded.state.load(start);
    seeded.begin();
  }

  private showResult(seeded: SeededGame, game: number, length: number): void {
    const { rewards, origins, finalOrigins } = this.buffers;
    const { state } = seeded;
    rewards[2 * game] = state.reward(WHITE);
    rewards[2 * game + 1] = state.reward(BLACK);
    for (let at = game * ORIGIN_WORDS; at < (game + 1) * ORIGIN_WORDS; at++) finalOrigins[at] = origins[at];
    this.writer.showEnd(seeded, game, state.end, length, state.position.turn);
  }

  private clearResult(game: number): void {
    this.buffers.rewards[2 * game] = this.buffers.rewards[2 * game + 1] = 0;
    this.writer.clearEnd(game);
  }
}
