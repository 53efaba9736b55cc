// Games 2n and 2n + 1 are a pair: they have the same dice or opening, and the first agent has White in the even one.
import { quote } from "../core/errors.js";
import { START_FEN } from "../core/fen.js";
import { Random, type Seed } from "../core/random.js";
import { NOBODY } from "../core/types.js";
import type { Agent } from "../env/game/agent.js";
import { Game } from "../env/game/game.js";
import { SeededGame } from "../env/game/seeded-game.js";
import type { GameOptions } from "../env/options.js";
import { type Ending, type GameRecord, makeRecord, replayRecord } from "../formats/record.js";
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

export type Batching = "wants" | "allows" | "forbids";

/** An agent with `reset` and no `actBatch` expects one game at a time, unless it is ours and can be copied. */
export function batchingOf(agent: Agent): Batching {
  if (typeof agent.actBatch === "function") return "wants";
  return twinOf(agent) !== undefined || !agent.reset ? "allows" : "forbids";
}

/** How many games two agents play at once. It is more than one only if that helps one of them and harms neither. */
export function gamesAtOnce(both: readonly Batching[]): number {
  return both.includes("wants") && !both.includes("forbids") ? GAMES_SIDE_BY_SIDE : 1;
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
  /** With `true` there are no pairs: each game has its own dice, and the first agent is the one to move at its start. */
  firstMoves?: boolean;
}

function startGame({ rules, seed, first, starts, firstMoves }: Series, nth: number): { game: Game; pairSeed: Seed } {
  const pairSeed = `${seed}/${firstMoves ? first + nth : (first + nth) >> 1}`;
  const game = Game.fromFen(starts?.[nth] ?? START_FEN, rules);
  if (game.variant === "standard" && !starts)
    playOpening(game, pairSeed, Math.min(OPENING_PLIES, (rules.maxTurns ?? Infinity) - 1));
  return { game, pairSeed };
}

/** Gives each game with its ending, and with which of the two agents had `white`. */
export async function playPairedGames(
  agents: readonly Agent[],
  series: Series,
  watch?: () => unknown,
): Promise<{ game: Game; ending: Ending; white: number }[]> {
  const { seed, first, count } = series;
  const pairings = Array.from({ length: count }, (_, nth): Pairing & { white: number } => {
    const index = first + nth;
    const { game, pairSeed } = startGame(series, nth);
    const seated = agents.map((agent) => (count > 1 && !agent.actBatch ? (twinOf(agent) ?? agent) : agent));
    const white = series.firstMoves ? game.player() : index & 1;
    const seeds = { dice: pairSeed, agents: [`${seed}/${index}/white`, `${seed}/${index}/black`] };
    return { index, game, agents: byColor(seated, white), seeds, white };
  });
  return (await playGames(pairings, watch)).map((ending, nth) => ({
    game: pairings[nth].game,
    ending,
    white: pairings[nth].white,
  }));
}

/** Why a sound record can't be of the series' first game between these players, White first; if so. */
export function differenceFrom(record: GameRecord, players: readonly string[], series: Series): string | undefined {
  const { game, pairSeed } = startGame(series, 0);
  const expected = { ...makeRecord(game, players, { loser: NOBODY, reason: "agreement" }), seed: series.seed };
  const keys = ["white", "black", "variant", "enPassant", "maxTurns", "seed", "start"] as const;
  const key = keys.find((one) => record[one] !== undefined && String(record[one]) !== String(expected[one]));
  if (key) return `${key} is ${quote(record[key])}, and not ${quote(expected[key])}`;
  // Earlier releases stored no seed, but it shows in the opening and the rolls.
  const { play } = game;
  const seeded = SeededGame.automatic(play, pairSeed);
  const actions = replayRecord(record).play.actions;
  const agrees = (): boolean => play.actions.every((action, at) => action === actions[at]);
  seeded.begin();
  while (agrees() && play.actions.length < actions.length && !game.result()) seeded.act(actions[play.actions.length]);
  return agrees() ? undefined : "the opening or the rolls are not those of this seed";
}
