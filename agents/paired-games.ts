// Games 2n and 2n + 1 are a pair: they have the same dice or opening, and the first agent has White in the even one.
import { START_FEN } from "../core/fen.js";
import { Random, type Seed } from "../core/random.js";
import { Game } from "../env/game/game.js";
import type { GameConfig } from "../env/options.js";
import type { Ending } from "../formats/record.js";
import type { Agent } from "./agent.js";
import { playGame } from "./play-game.js";

const OPENING_PLIES = 6;

/** Standard chess has no dice to vary its games, so each pair begins with the same few random moves. */
function playOpening(game: Game, seed: Seed, plies: number): void {
  const random = new Random(seed, "opening");
  for (let played = 0; played < plies;) {
    game.apply(random.pick(game.legalActions()));
    if (game.result()) game.undo();
    else played++;
  }
}

/** The first and second agent's things as White's and Black's, or the other way round. */
export function byColor<T>(items: readonly T[], index: number): T[] {
  return [items[index & 1], items[~index & 1]];
}

/** Plays game `index` of a series. It depends on the seed and the index alone. */
export async function playPairedGame(
  agents: readonly Agent[],
  config: GameConfig,
  seed: Seed,
  index: number,
): Promise<{ game: Game; ending: Ending }> {
  const pairSeed = `${seed}/${index >> 1}`;
  const game = Game.fromFen(START_FEN, config);
  if (config.variant === "standard") playOpening(game, pairSeed, Math.min(OPENING_PLIES, config.maxTurns - 1));
  const seeds = { dice: pairSeed, agents: [`${seed}/${index}/white`, `${seed}/${index}/black`] };
  return { game, ending: await playGame(game.play, byColor(agents, index), seeds) };
}
