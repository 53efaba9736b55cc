import { ONGOING } from "../../core/types.js";
import { type Buffers, LOADED_START, ORIGIN_WORDS } from "./buffers.js";
import type { VectorConfig } from "./config.js";
import { beginLogged, type PlayedGame, playOrForfeit, type Replica, type SavedSlot } from "./played-game.js";

/** Room for all but the longest games. Not a power of two, so that the rows do not compete for the same cache sets. */
const ROW_LENGTH = 736;

/**
 * The actions that each game of a batch has taken, from which it can be played again. Stepping only notes one number
 * for each game here; all else waits until a copy of a game is asked for, and works wherever the games themselves live.
 */
export class ActionLog {
  private readonly rows: Uint16Array;
  /** After a game's end, its row and length stay until the next step. */
  private readonly lengths: Int32Array;
  /** The full rows of long games. */
  private readonly overflow = new Map<number, Uint16Array[]>();
  /** The FENs that `LOADED_START` and `LOADED_FINAL_START` stand for. */
  private readonly loadedStarts = new Map<number, (string | undefined)[]>();
  /** Games that were played again, kept so that asking at every step costs one move each time. */
  private readonly replicas = new Map<number, Replica>();

  constructor(
    private readonly config: VectorConfig,
    private readonly buffers: Buffers,
  ) {
    this.rows = new Uint16Array(config.numEnvs * ROW_LENGTH);
    this.lengths = new Int32Array(config.numEnvs);
  }

  clear(): void {
    this.lengths.fill(0);
    for (const map of [this.overflow, this.loadedStarts, this.replicas]) map.clear();
  }

  /** Call once a step's actions are accepted, before they are played. */
  noteStep(): void {
    const { actions, finalReasons } = this.buffers;
    for (let game = 0; game < actions.length; game++) {
      if (finalReasons[game] !== ONGOING) this.forget(game);
      this.append(game, actions[game]);
    }
  }

  load(game: number, { current, final }: SavedSlot): void {
    this.forget(game);
    this.loadedStarts.set(game, [current.start, final?.start]);
    for (const action of (final ?? current).actions) this.append(game, action);
  }

  save(game: number): SavedSlot {
    const { origins, finalOrigins, nextStarts } = this.buffers;
    const actions = Array.from({ length: this.lengths[game] }, (_, index) => this.actionAt(game, index));
    const hasEnded = this.hasEnded(game);
    return {
      current: { ...this.origin(origins, game), actions: hasEnded ? [] : actions },
      final: hasEnded ? { ...this.origin(finalOrigins, game), actions } : null,
      nextStart: nextStarts[game],
    };
  }

  /** The game as it stands. It may be the log's own, so copy it before handing it out. */
  current(game: number): Replica {
    const { origins } = this.buffers;
    return this.hasEnded(game) ? beginLogged(this.config, this.origin(origins, game)) : this.catchUp(origins, game);
  }

  /** The same for the game that the last step ended. */
  final(game: number): Replica | null {
    return this.hasEnded(game) ? this.catchUp(this.buffers.finalOrigins, game) : null;
  }

  private hasEnded(game: number): boolean {
    return this.buffers.finalReasons[game] !== ONGOING;
  }

  private append(game: number, action: number): void {
    let place = this.lengths[game]++;
    if (place >= ROW_LENGTH && (place %= ROW_LENGTH) === 0) this.setRowAside(game);
    this.rows[game * ROW_LENGTH + place] = action;
  }

  private setRowAside(game: number): void {
    const row = this.rows.slice(game * ROW_LENGTH, (game + 1) * ROW_LENGTH);
    this.overflow.set(game, [...(this.overflow.get(game) ?? []), row]);
  }

  private actionAt(game: number, index: number): number {
    const fullRow = this.overflow.get(game)?.at(Math.floor(index / ROW_LENGTH));
    return fullRow ? fullRow[index % ROW_LENGTH] : this.rows[game * ROW_LENGTH + (index % ROW_LENGTH)];
  }

  private forget(game: number): void {
    this.lengths[game] = 0;
    this.overflow.delete(game);
    this.replicas.delete(game);
  }

  private origin(origins: Int32Array, game: number): Omit<PlayedGame, "actions"> {
    const [index, a, b, c, d] = origins.subarray(game * ORIGIN_WORDS, (game + 1) * ORIGIN_WORDS);
    const start = index >= 0 ? this.config.fens[index] : this.loadedStarts.get(game)?.[index === LOADED_START ? 0 : 1];
    return { start: start as string, dice: { a, b, c, d } };
  }

  private catchUp(origins: Int32Array, game: number): Replica {
    const replica = this.replicas.get(game) ?? beginLogged(this.config, this.origin(origins, game));
    this.replicas.set(game, replica);
    while (replica.played < this.lengths[game]) playOrForfeit(replica.seeded, this.actionAt(game, replica.played++));
    return replica;
  }
}
