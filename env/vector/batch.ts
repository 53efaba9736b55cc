import { parseFen } from "../../core/fen.js";
import { GameState } from "../../core/game-state.js";
import { MoveList } from "../../core/move-list.js";
import type { Position } from "../../core/position.js";
import { Random, type Seed } from "../../core/random.js";
import { BLACK, ONGOING, WHITE } from "../../core/types.js";
import { SeededGame } from "../game/seeded-game.js";
import { BufferWriter } from "./buffer-writer.js";
import { type Buffers, LOADED_FINAL_START, LOADED_START, ORIGIN_WORDS } from "./buffers.js";
import { gameSeed, type VectorConfig } from "./config.js";
import { type PlayedGame, playOrForfeit, type SavedSlot } from "./played-game.js";

/** Steps the games from `first` up to `end` of a vector environment, and writes their parts of the buffers. */
export class Batch {
  private readonly games: SeededGame[] = [];
  private readonly starts: Position[];
  private readonly writer: BufferWriter;
  private readonly lengths: Int32Array;
  private readonly moves = new MoveList();

  constructor(
    private readonly config: VectorConfig,
    private readonly buffers: Buffers,
    private readonly first: number,
    end: number,
  ) {
    this.starts = end > first ? config.fens.map((fen) => parseFen(fen, config.variant)) : [];
    this.writer = new BufferWriter(config, buffers);
    this.lengths = new Int32Array(end - first);
    const unseeded = new Random(0, "dice");
    for (let game = first; game < end; game++) this.games.push(this.newGame(unseeded));
  }

  /** Starts every game anew. Without a seed, the dice and the list of starts go on. */
  reset(seed: Seed | null): void {
    this.games.forEach((seeded, slot) => {
      const game = this.first + slot;
      if (seed !== null) {
        seeded.dice = new Random(gameSeed(seed, game), "dice");
        this.buffers.nextStarts[game] = game % this.starts.length;
      }
      this.writer.withdrawActions(game, 0);
      this.clearResult(game);
      this.restart(seeded, game);
      this.writer.show(seeded, game);
    });
  }

  position(game: number): Position {
    return this.games[game - this.first].state.position;
  }

  step(): void {
    const { writer } = this;
    const { actions, finalReasons } = this.buffers;
    for (let slot = 0; slot < this.games.length; slot++) {
      const seeded = this.games[slot];
      const game = this.first + slot;
      if (writer.withdrawActions(game, actions[game])) seeded.act(actions[game]);
      else seeded.forfeit();
      this.lengths[slot]++;
      if (seeded.state.end !== ONGOING) {
        this.showResult(seeded, game, this.lengths[slot]);
        this.restart(seeded, game);
      } else if (finalReasons[game] !== ONGOING) {
        this.clearResult(game);
      }
      writer.show(seeded, game);
    }
  }

  /** Puts a checked slot into the buffers, and takes its game over if it is one of this batch's. */
  load(game: number, { current, final, nextStart }: SavedSlot): void {
    const slot = game - this.first;
    const isOwn = slot >= 0 && slot < this.games.length;
    const seeded = isOwn ? this.games[slot] : this.newGame(Random.fromState(current.dice));
    this.writer.withdrawActions(game, 0);
    this.clearResult(game);
    if (final) {
      this.replay(seeded, game, final, LOADED_FINAL_START);
      this.showResult(seeded, game, final.actions.length);
    }
    this.replay(seeded, game, current, LOADED_START);
    if (isOwn) this.lengths[slot] = current.actions.length;
    this.buffers.nextStarts[game] = nextStart;
    this.writer.show(seeded, game);
  }

  private newGame(dice: Random): SeededGame {
    const state = new GameState(this.config, this.moves);
    state.repetitions.keepsPast = false;
    return new SeededGame(this.config, state, dice, null);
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
    this.lengths[game - this.first] = 0;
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
