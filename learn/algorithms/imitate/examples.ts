// The games to imitate, epoch after epoch, without those that are held out.
import { createHash } from "node:crypto";
import { statSync } from "node:fs";
import { Random } from "../../../core/random.js";
import type { Variant } from "../../../core/types.js";
import { goodGames, namingTheFirst } from "../../../formats/batches/game-source.js";
import { MoveStore } from "../../../formats/batches/move-store.js";
import { type Draw, shuffledDraws, shuffleStore } from "../../../formats/batches/shuffle.js";
import { readGamesOrTasks } from "../../../formats/batches/task-games.js";
import { MAX_PLIES } from "../../../formats/pgn/game-builder.js";
import type { PlayedGame } from "../../../formats/played-game.js";
import type { TaskRules } from "../../../formats/positions/task.js";
import type { readPlayedGames } from "../../../formats/read-games.js";
import { STANDARD_INPUT } from "../../../platform/byte-stream.js";
import type { ImitateConfig } from "./options.js";

/** Enough for an accuracy to within 0.007. */
const MAX_HELD_OUT = 20_000;

/** A number from 0 to 1 that follows from the game's content, so that a game and its copies fall on the same side in every epoch and run. */
function hashOf({ game, actions }: PlayedGame): number {
  return createHash("md5").update(game.start).update(Uint16Array.from(actions)).digest().readUInt32LE() / 2 ** 32;
}

export class Examples {
  readonly heldOut = { store: new MoveStore(MAX_HELD_OUT + MAX_PLIES, true), positions: 0, games: 0 };
  /** The hashes of the first two games that differ. The second is always held out, so that a small file has one too. */
  private readonly firstHashes: number[] = [];

  private constructor(
    private readonly paths: readonly string[],
    readonly variant: Variant,
    private readonly firstGame: PlayedGame,
    private readonly firstEpoch: AsyncGenerator<PlayedGame>,
    private readonly read: typeof readPlayedGames,
  ) {}

  /** Reads the first game, which tells the variant. */
  static async open(
    paths: readonly string[],
    { variant, enPassant }: TaskRules,
    notice: (line: string) => void,
  ): Promise<Examples> {
    const read = (path: string): ReturnType<typeof readPlayedGames> => readGamesOrTasks(path, { enPassant });
    const games = goodGames(paths, variant, namingTheFirst(notice), read);
    const first = (await games.next()).value as PlayedGame;
    return new Examples(paths, first.game.variant, first, games, read);
  }

  /** From the `skipped`-th position on, for ever; or until a pipe, which can be read only once, runs dry. */
  async *draws(config: ImitateConfig & { keepsGames: boolean }, skipped: number): AsyncGenerator<Draw> {
    const canRepeat = this.paths.every((path) => path !== STANDARD_INPUT && !statSync(path).isFIFO());
    const store = shuffleStore(config);
    // Data that fits in the shuffle buffer is read only once, since reading can take as long as learning.
    let held = 0;
    for (let epoch = 0; epoch === 0 || canRepeat; epoch++) {
      let length = 0;
      const random = new Random(config.seed, `shuffle ${epoch}`);
      const games = held > 0 ? [] : this.trainingGames(epoch, config.holdOut);
      for await (const draw of shuffledDraws(games, config, random, store, held)) {
        length += draw.slots.length;
        if (length > skipped) yield draw;
      }
      if (length < config.shuffleBuffer) held = length;
      // Whole epochs that a resumed run has behind it need not be read.
      skipped = Math.max(0, skipped - length);
      epoch += Math.floor(skipped / length);
      skipped %= length;
    }
  }

  async close(): Promise<void> {
    await this.firstEpoch.return(undefined);
  }

  private async *trainingGames(epoch: number, share: number): AsyncGenerator<PlayedGame> {
    const { firstHashes, heldOut } = this;
    if (epoch === 0) {
      firstHashes.push(hashOf(this.firstGame));
      yield this.firstGame;
    }
    for await (const game of epoch === 0
      ? this.firstEpoch
      : goodGames(this.paths, this.variant, () => undefined, this.read)) {
      const hash = hashOf(game);
      if (firstHashes.length === 1 && hash !== firstHashes[0]) firstHashes.push(hash);
      if (share === 0 || hash === firstHashes[0] || (hash >= share && hash !== firstHashes[1])) {
        yield game;
      } else if (epoch === 0 && heldOut.positions < MAX_HELD_OUT) {
        heldOut.positions += heldOut.store.write(game, heldOut.positions);
        heldOut.games++;
      }
    }
  }
}
