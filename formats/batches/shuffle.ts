import type { Random } from "../../core/random.js";
import { MAX_PLIES } from "../pgn/game-builder.js";
import type { PlayedGame } from "../played-game.js";
import { MoveStore } from "./move-store.js";

/** Some positions, which are good until the next are asked for. */
export interface Draw {
  store: MoveStore;
  slots: number[];
}

interface ShuffleOptions {
  batchSize: number;
  shuffleBuffer: number;
  keepsGames?: boolean;
}

/** Making a store takes longer than an epoch of a small file, so one can serve many epochs in turn. */
export function shuffleStore({ batchSize, shuffleBuffer, keepsGames }: ShuffleOptions): MoveStore {
  return new MoveStore(2 * (Math.max(batchSize, shuffleBuffer) + MAX_PLIES), keepsGames);
}

/**
 * Gives every position once. It reads whole games until it has `shuffleBuffer` positions, and deals those out in a
 * random order. The store has two halves, so that the few left over from one fill can begin the next one's first batch.
 * `held` positions are in the store already, from its first slot on.
 */
export async function* shuffledDraws(
  games: AsyncIterable<PlayedGame> | Iterable<PlayedGame>,
  options: ShuffleOptions,
  random: Random,
  store = shuffleStore(options),
  held = 0,
): AsyncGenerator<Draw> {
  const { batchSize, shuffleBuffer } = options;
  const fill = Math.max(batchSize, shuffleBuffer);
  const half = fill + MAX_PLIES;
  let [first, count, left] = [0, held, [] as number[]];
  const deal = function* (least: number): Generator<Draw> {
    const fresh: number[] = [];
    for (let slot = first; slot < first + count; slot++) fresh.push(slot);
    random.shuffle(fresh);
    const slots = left.concat(fresh);
    let at = 0;
    for (; at + least <= slots.length; at += batchSize) yield { store, slots: slots.slice(at, at + batchSize) };
    [first, count, left] = [half - first, 0, slots.slice(at)];
  };
  for await (const game of games) {
    count += store.write(game, first + count);
    if (count >= fill) yield* deal(batchSize);
  }
  yield* deal(1);
}
