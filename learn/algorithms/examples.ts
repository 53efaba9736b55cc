// The games to imitate, pass after pass, without those that are held out.
import { createHash } from "node:crypto";
import { statSync } from "node:fs";
import { Random } from "../../core/random.js";
import type { Variant } from "../../core/types.js";
import { STANDARD_INPUT } from "../../platform/byte-stream.js";
import { goodGames, namingTheFirst } from "../../formats/batches/game-source.js";
import { MoveStore } from "../../formats/batches/move-store.js";
import { type Draw, shuffledDraws } from "../../formats/batches/shuffle.js";
import { MAX_PLIES } from "../../formats/pgn/game-builder.js";
import type { PlayedGame } from "../../formats/played-game.js";
import type { RunConfig } from "../run/config.js";

/** Enough for an accuracy to within 0.007. */
const MAX_HELD_OUT = 20_000;

/** From 0 to 1, by the game's content, so that a game and its copies fall on the same side in every pass and run. */
function lotOf({ game, actions }: PlayedGame): number {
  return createHash("md5").update(game.start).update(Uint16Array.from(actions)).digest().readUInt32LE() / 2 ** 32;
}

export class Examples {
  readonly heldOut = { store: new MoveStore(MAX_HELD_OUT + MAX_PLIES, true), positions: 0, games: 0 };
  /** Those of the first two games that differ. The second is always held out, so that a small file has one too. */
  private readonly firstLots: number[] = [];

  private constructor(
    private readonly paths: readonly string[],
    readonly variant: Variant,
    private readonly firstGame: PlayedGame,
    private readonly firstPass: AsyncGenerator<PlayedGame>,
  ) {}

  /** Reads the first game, which tells the variant. */
  static async open(
    paths: readonly string[],
    variant: Variant | undefined,
    notice: (line: string) => void,
  ): Promise<Examples> {
    const games = goodGames(paths, variant, namingTheFirst(notice));
    const first = (await games.next()).value as PlayedGame;
    return new Examples(paths, first.game.variant, first, games);
  }

  /** From the `skipped`-th position on, for ever; or until a pipe, which can be read only once, runs dry. */
  async *draws(config: RunConfig & { keepsGames: boolean }, skipped: number): AsyncGenerator<Draw> {
    const canRepeat = this.paths.every((path) => path !== STANDARD_INPUT && !statSync(path).isFIFO());
    for (let pass = 0; pass === 0 || canRepeat; pass++) {
      let length = 0;
      const random = new Random(config.seed, `shuffle ${pass}`);
      for await (const draw of shuffledDraws(this.trainingGames(pass, config.holdOut), config, random)) {
        length += draw.slots.length;
        if (length > skipped) yield draw;
      }
      // Whole passes that a resumed run has behind it need not be read.
      skipped = Math.max(0, skipped - length);
      pass += Math.floor(skipped / length);
      skipped %= length;
    }
  }

  async close(): Promise<void> {
    await this.firstPass.return(undefined);
  }

  private async *trainingGames(pass: number, share: number): AsyncGenerator<PlayedGame> {
    const { firstLots, heldOut } = this;
    if (pass === 0) {
      firstLots.push(lotOf(this.firstGame));
      yield this.firstGame;
    }
    for await (const game of pass === 0 ? this.firstPass : goodGames(this.paths, this.variant, () => undefined)) {
      const lot = lotOf(game);
      if (firstLots.length === 1 && lot !== firstLots[0]) firstLots.push(lot);
      if (share === 0 || lot === firstLots[0] || (lot >= share && lot !== firstLots[1])) {
        yield game;
      } else if (pass === 0 && heldOut.positions < MAX_HELD_OUT) {
        heldOut.positions += heldOut.store.write(game, heldOut.positions);
        heldOut.games++;
      }
    }
  }
}
