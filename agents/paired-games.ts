// Games 2n and 2n + 1 are a pair: they have the same dice or opening, and the first agent has White in the even one.
import { START_FEN } from "../core/fen.js";
import { Random, type Seed } from "../core/random.js";
import type { Agent } from "../env/game/agent.js";
import { Game } from "../env/game/game.js";
import type { GameOptions } from "../env/options.js";
import type { Ending } from "../formats/record.js";
import { twinOf } from "./agent.js";
import { type Pairing, playGames } from "./play-game.js";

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

/** Fixed, so that the games which share a batch never depend on the number of workers. */
const GAMES_SIDE_BY_SIDE = 32;

/**
 * How many games these agents play at once. It is more than one only if that helps one of them and harms neither:
 * an agent with `reset` and no `actBatch` expects one game at a time, unless it is ours and can be copied.
 */
export function gamesAtOnce(agents: readonly Agent[]): number {
  const hasBatches = (agent: Agent): boolean => typeof agent.actBatch === "function";
  const canShare = (agent: Agent): boolean => hasBatches(agent) || twinOf(agent) !== undefined || !agent.reset;
  return agents.some(hasBatches) && agents.every(canShare) ? GAMES_SIDE_BY_SIDE : 1;
}

/** Some games of a series. They depend on nothing else than this and the agents. */
export interface Series {
  rules: Omit<GameOptions, "layout">;
  seed: Seed;
  first: number;
  /** At most `gamesAtOnce`. */
  count: number;
  /** Where each of these games begins, if not at the usual start. */
  starts?: readonly string[];
}

export async function playPairedGames(
  agents: readonly Agent[],
  { rules, seed, first, count, starts }: Series,
  watch?: () => unknown,
): Promise<{ game: Game; ending: Ending }[]> {
  const pairings = Array.from({ length: count }, (_, nth): Pairing => {
    const index = first + nth;
    const pairSeed = `${seed}/${index >> 1}`;
    const game = Game.fromFen(starts?.[nth] ?? START_FEN, rules);
    if (game.variant === "standard" && !starts)
      playOpening(game, pairSeed, Math.min(OPENING_PLIES, (rules.maxTurns ?? Infinity) - 1));
    const seated = agents.map((agent) => (count > 1 && !agent.actBatch ? (twinOf(agent) ?? agent) : agent));
    const seeds = { dice: pairSeed, agents: [`${seed}/${index}/white`, `${seed}/${index}/black`] };
    return { index, game, agents: byColor(seated, index), seeds };
  });
  return (await playGames(pairings, watch)).map((ending, nth) => ({ game: pairings[nth].game, ending }));
}
