import * as v from "valibot";
import { InputError } from "../core/errors.js";
import { freshSeed, type Seed } from "../core/random.js";
import { check, functionSchema } from "../core/schema.js";
import type { Variant } from "../core/types.js";
import type { Entrant, Pairing } from "./job-runner.js";
import type { MatchOptions } from "./match.js";
import { networksOfRuns, type Player, storeRatings } from "./run-ratings.js";
import { commonKeys, entrantSchema, nameEntrants, Scheduler } from "./scheduler.js";
import {
  chooseMeetings,
  type Fit,
  fitRatings,
  type HeadToHead,
  listRatings,
  type Rating,
} from "./statistics/ratings.js";
import { describeRepeats, type MatchResult, Tally } from "./tally.js";

export interface RateOptions extends Pick<
  MatchOptions,
  "variant" | "enPassant" | "maxTurns" | "seed" | "workers" | "onNotice"
> {
  /** The total, an even number. Default: 400 for each player. */
  games?: number;
  /** Called after each game. */
  onProgress?: (played: number, total: number) => void;
}

export interface RateResult {
  variant: Variant;
  seed: Seed;
  games: number;
  /** Best first. `greedy` is always among them, at 0. */
  ratings: Rating[];
  /** A match for each two that played each other. */
  matches: MatchResult[];
}

const optionsSchema = v.strictObject({
  ...commonKeys,
  onProgress: v.optional(functionSchema<RateOptions["onProgress"]>()),
});

export const ANCHOR = "greedy";
export const MAX_PLAYERS = 500;
const GAMES_FOR_PLAYER = 400;

/** The ratings are fitted again about so often, to choose who plays next. A block is the games that two then play. */
const ROUNDS = 10;
const MOST_IN_BLOCK = 32;

/** The last entrant is the anchor. The games don't depend on the workers. */
export async function playForRatings(
  players: readonly Player[],
  {
    variant,
    enPassant,
    maxTurns,
    seed,
    workers = 1,
    onNotice,
    onProgress,
    ...options
  }: RateOptions & { variant: Variant; seed: Seed },
): Promise<{ fit: Fit; matches: MatchResult[]; games: number }> {
  const count = players.length;
  if (count > MAX_PLAYERS) throw new InputError(`At most ${MAX_PLAYERS} can be rated together, and these are ${count}`);
  const games = Math.max(options.games ?? GAMES_FOR_PLAYER * (count - 1), 2 * (count - 1));
  const block = Math.max(2, Math.min(MOST_IN_BLOCK, 2 * Math.floor(games / count / ROUNDS)));
  const meetings = new Map<number, HeadToHead & { tally: Tally; planned: number }>();
  const scheduler = new Scheduler(workers);
  let planned = 0;
  let played = 0;
  // A chain links all. A run's networks stand in order, so most of its links are close.
  let chosen = players.slice(1).map((_, a) => [a, a + 1]);
  try {
    for (;;) {
      const ranges = [];
      for (const [a, b] of chosen.sort((one, other) => one[0] - other[0] || one[1] - other[1])) {
        const first = players[a];
        const second = players[b];
        const pairing: Pairing = {
          entrants: [first.entrant, second.entrant],
          names: [first.name, second.name],
          rules: { variant, enPassant, maxTurns },
          seed: `${seed}/${a}/${b}`,
        };
        await scheduler.prepare(pairing);
        const tally = meetings.get(a * count + b)?.tally ?? new Tally(pairing);
        const begin = meetings.get(a * count + b)?.planned ?? 0;
        const end = begin + Math.min(block, games - planned);
        meetings.set(a * count + b, { a, b, pairs: tally.pairs, tally, planned: end });
        planned += end - begin;
        ranges.push({ pairing, first: begin, end, tally });
      }
      for await (const [{ tally }, record] of scheduler.play(ranges)) {
        tally.add(record);
        played++;
        onProgress?.(played, games);
      }
      const fit = fitRatings(count, [...meetings.values()], count - 1);
      const blocks = Math.ceil(Math.min(games - played, games / ROUNDS) / block);
      chosen = chooseMeetings(fit, blocks, block / 2);
      if (blocks > 0) continue;

      const matches = [...meetings.values()].map(({ tally }) => tally.result());
      for (const line of noticesOf(matches)) onNotice?.(line);
      return { fit, matches, games };
    }
  } finally {
    await scheduler.close();
  }
}

function noticesOf(matches: MatchResult[]): string[] {
  const forfeits = new Map(
    matches.flatMap((one) => one.forfeits.slice(0, 1)).map(({ agent, reason }) => [agent, reason]),
  );
  return [
    ...matches.flatMap((one) => describeRepeats(one) ?? []).slice(0, 3),
    ...Array.from(forfeits, ([agent, reason]) => `${agent} forfeited games, which count as lost: ${reason}`),
  ];
}

/**
 * Fits one Elo scale to games between the agents, most of which go to close pairs. The folder of a run, or of a
 * comparison, stands for all the networks that are kept there, and their ratings are written into it.
 */
export async function rate(agents: readonly Entrant[], options: RateOptions = {}): Promise<RateResult> {
  const entrants = check(v.pipe(v.array(entrantSchema), v.minLength(1, "at least one")), agents, "agents");
  const { seed = freshSeed() % 1e9, ...checked } = check(optionsSchema, options, "options for rate");
  const others = entrants.filter((entrant) => entrant !== ANCHOR);
  if (others.length === 0) throw new InputError(`Name an agent or a run to rate beside ${ANCHOR}`);
  const names = nameEntrants([...others, ANCHOR], true);
  const runs = await Promise.all(others.map(networksOfRuns));
  const players: Player[] = [
    ...others.flatMap((entrant, nth) => runs[nth]?.players ?? [{ entrant, name: names[nth] }]),
    { entrant: ANCHOR, name: ANCHOR },
  ];
  const variant = checked.variant ?? runs.find(Boolean)?.variant ?? "dice";
  const { fit, matches, games } = await playForRatings(players, { ...checked, variant, seed });
  const ratings = listRatings(
    players.map(({ name, run, step }) => ({ name, ...(run !== undefined && { run, step }) })),
    fit,
  );
  await storeRatings(ratings, checked.onNotice);
  return { variant, seed, games, ratings, matches };
}
