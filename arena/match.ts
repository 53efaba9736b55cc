import * as v from "valibot";
import { byColor } from "../agents/paired-games.js";
import { shuffled } from "../core/deck.js";
import { InputError, within } from "../core/errors.js";
import { optionName } from "../core/option-names.js";
import { freshSeed, type Seed } from "../core/random.js";
import { check, fenListSchema, functionSchema, numberBetween, pathSchema } from "../core/schema.js";
import { Game, type GameOptions } from "../env/index.js";
import { RecordLog } from "../formats/record-log.js";
import type { GameRecord } from "../formats/record.js";
import { AdjustedScore } from "./analysis/adjusted-score.js";
import { Analyst } from "./analysis/analyst.js";
import type { Entrant, Pairing } from "./job-runner.js";
import { orderOfStored, seedIn, whyNotStored } from "./resume.js";
import { commonKeys, entrantSchema, nameEntrants, Scheduler } from "./scheduler.js";
import { fitRatings, listRatings, type Rating } from "./statistics/ratings.js";
import { testSequentially } from "./statistics/sprt.js";
import { describeRepeats, type MatchResult, Tally } from "./tally.js";

export interface MatchOptions extends Omit<GameOptions, "layout"> {
  /** For each two agents; an even number. Default 100, or two for each of `fens`; with `sprt` it is the most, and 100,000. */
  games?: number;
  /** Openings, one for each pair of games. They are shuffled, unless the match is sure to play them all. */
  fens?: readonly string[];
  seed?: Seed;
  /** Games played at once. More than one needs agents given by name. */
  workers?: number;
  /** Stop as soon as the first agent's lead in Elo is known to be the first of these, H0, or the second, H1. */
  sprt?: readonly [elo0: number, elo1: number];
  /** Dice Chess: also give the score without the luck of the dice, as `adjusted`. */
  luck?: boolean;
  /** The network that judges that luck: `"expert"` (the default), `"net:DIR"`, or an agent from `netAgent`. */
  judge?: Entrant;
  /** A new JSON Lines file to write the games to. */
  record?: string;
  /** Carry on from the games that are in `record`, which must be of this match. The seed is by default theirs. */
  resume?: boolean;
  /** Called with each game, in order. */
  onGame?: (record: GameRecord) => void;
  /** Called with lines worth showing, such as that games repeat. */
  onNotice?: (line: string) => void;
}

export interface RoundRobinResult {
  /** Best first, by the mean score over all games. */
  standings: { agent: string; score: number }[];
  /** Best first. `greedy` is 0 if it plays, and otherwise the first agent is. */
  ratings: Rating[];
  matches: MatchResult[];
}

const elo = numberBetween(-2000, 2000);
const optionsSchema = v.strictObject({
  ...commonKeys,
  fens: v.optional(v.pipe(fenListSchema(), v.minLength(1, "at least one FEN"))),
  sprt: v.optional(
    v.pipe(
      v.strictTuple([elo, elo], "two ratings"),
      v.check(([low, high]) => low < high, "the lower rating first"),
    ),
  ),
  luck: v.optional(v.boolean(), false),
  judge: v.optional(entrantSchema),
  record: v.optional(pathSchema),
  resume: v.optional(v.boolean(), false),
  onGame: v.optional(functionSchema<(record: GameRecord) => void>()),
});

/** A sequential test gives up once so many pairs in a row, or those of all openings, have only repeated others. */
const MOST_REPEATS = 200;

/** How many games a match has at most, if that is not said. */
export function countGames({ fens, sprt }: MatchOptions): number {
  return Math.max(sprt ? 100_000 : 0, fens ? 2 * fens.length : 100);
}

/** The book in the order in which it is played. A part of it must be a fair sample, which the top of a file seldom is. */
async function orderBook(options: MatchOptions, pairing: Pairing): Promise<readonly string[] | undefined> {
  const { fens, sprt, games = countGames(options), record, resume, onNotice } = options;
  if (!fens) return undefined;
  const playsAll = !sprt && games >= 2 * fens.length;
  const mixed = shuffled(fens, pairing.seed);
  const orders = playsAll ? [fens, mixed] : [mixed, fens];
  const book = resume ? await orderOfStored(record as string, orders, pairing, games) : orders[0];
  if (book === fens && !playsAll)
    onNotice?.(
      "The record took its openings from the top of the book, so the match goes on in that order. A new match would shuffle them.",
    );
  return book;
}

/** Takes the games that the log has, and plays the rest. */
async function playOut(
  tally: Tally,
  luck: AdjustedScore | undefined,
  scheduler: Scheduler,
  log: RecordLog | undefined,
  options: MatchOptions,
): Promise<void> {
  const { fens, sprt, games = countGames(options), onGame } = options;
  const { pairing } = tally;
  const isOver = (): boolean => {
    if (tally.games === games) return true;
    if (!sprt || tally.games % 2 === 1) return false;
    return (
      testSequentially(tally.pairs, sprt).verdict !== null ||
      tally.repeatsInRow >= Math.max(MOST_REPEATS, fens?.length ?? 0)
    );
  };
  const fingerprints = log
    ? [await scheduler.fingerprintOf(pairing, 0), await scheduler.fingerprintOf(pairing, 1)]
    : [];
  const checkStored = (record: GameRecord): string | undefined =>
    whyNotStored(record, pairing, tally.games, fens, fingerprints);
  const take = async (record: GameRecord): Promise<void> => {
    tally.add(record);
    await luck?.add(record);
    onGame?.(record);
  };
  for (let record; !isOver() && (record = await log?.nextStored(checkStored));) await take(record);
  if (isOver()) return;

  // The games of a job may depend on each other, so one that was cut off is played again from its start.
  let number = tally.games - (tally.games % scheduler.jobSize(pairing));
  for await (const [, record] of scheduler.play([{ pairing, first: number, end: games, fens }])) {
    if (number++ < tally.games) continue;
    const [white, black] = byColor(fingerprints, tally.games);
    log?.write((white ?? black) ? { ...record, fingerprints: { white, black } } : record);
    await take(record);
    if (isOver()) return;
  }
}

/** Plays a match between each two of the agents. */
export async function roundRobin(agents: readonly Entrant[], options: MatchOptions = {}): Promise<RoundRobinResult> {
  const entrants = check(v.pipe(v.array(entrantSchema), v.minLength(2, "at least two")), agents, "agents");
  const checked = check(optionsSchema, options, "match options");
  const { variant = "dice", enPassant, maxTurns, fens, sprt, luck, judge, record, resume, workers, onNotice } = checked;
  const rules = { variant, enPassant, maxTurns };
  fens?.forEach((fen, index) =>
    within(`fens[${index}]`, () => {
      if (Game.fromFen(fen, rules).result()) throw new InputError("the game is over before anyone can act");
    }),
  );
  if (sprt && entrants.length > 2) throw new InputError("A sequential test is between two agents");
  if (luck && variant !== "dice")
    throw new InputError(`${optionName("luck")} is for Dice Chess: standard chess has no dice`);
  if (judge !== undefined && !luck) throw new InputError(`${optionName("judge")} is for ${optionName("luck", true)}`);
  if (resume && record === undefined)
    throw new InputError(`${optionName("resume")} needs the file to carry on, in ${optionName("record")}`);
  const names = nameEntrants(entrants);
  const seed = checked.seed ?? (resume ? await seedIn(record as string) : undefined) ?? freshSeed() % 1e9;
  const meetings = entrants.flatMap((_, b) =>
    entrants.slice(0, b).map((first, a) => {
      const pairing: Pairing = { entrants: [first, entrants[b]], names: [names[a], names[b]], rules, seed };
      const tally = new Tally(pairing);
      return { a, b, tally, pairs: tally.pairs };
    }),
  );

  const scheduler = new Scheduler(workers);
  let log: RecordLog | undefined;
  let analyst: Analyst | undefined;
  const matches: MatchResult[] = [];
  try {
    for (const { tally } of meetings) await scheduler.prepare(tally.pairing);
    if (luck) analyst = await Analyst.open(judge, "dice", 1, workers);
    const book = await orderBook(checked, meetings[0].tally.pairing);
    if (record !== undefined) log = new RecordLog(record, resume);
    for (const { tally } of meetings) {
      const adjusted = analyst && new AdjustedScore(analyst);
      await playOut(tally, adjusted, scheduler, log, { ...checked, fens: book });
      matches.push({
        ...tally.result(),
        ...(sprt && { sprt: testSequentially(tally.pairs, sprt) }),
        ...(adjusted && { adjusted: await adjusted.result() }),
      });
    }
    if (!sprt) await log?.nextStored(() => "it has more games than are asked for");
  } finally {
    await Promise.all([log?.close(), scheduler.close(), analyst?.close()]);
  }

  for (const line of matches.flatMap((result) => describeRepeats(result) ?? [])) onNotice?.(line);
  const standings = names.map((agent, player) => {
    const scores = meetings.flatMap(({ a, b }, nth) =>
      a === player ? matches[nth].score : b === player ? 1 - matches[nth].score : [],
    );
    return { agent, score: scores.reduce((sum, score) => sum + score) / scores.length };
  });
  const fit = fitRatings(entrants.length, meetings, Math.max(0, entrants.indexOf("greedy")));
  const ratings = listRatings(
    names.map((name) => ({ name })),
    fit,
  );
  return { standings: standings.sort((a, b) => b.score - a.score), ratings, matches };
}

/** Plays pairs of games, with the same dice and the colours swapped. */
export async function match(a: Entrant, b: Entrant, options: MatchOptions = {}): Promise<MatchResult> {
  return (await roundRobin([a, b], options)).matches[0];
}
