import * as v from "valibot";
import { InputError, within } from "../core/errors.js";
import { freshSeed, type Seed } from "../core/random.js";
import { check, fenListSchema, functionSchema, pathSchema, seedSchema, wholeNumber } from "../core/schema.js";
import { VARIANTS } from "../core/types.js";
import { nextTurnOfLoop } from "../platform/next-turn.js";
import { inOrder, MAX_WORKERS, type Pool } from "../platform/pool.js";
import { openPool } from "../platform/thread-pool.js";
import { type Agent, Game, type GameOptions } from "../env/index.js";
import { gameKeys } from "../env/options.js";
import { RecordWriter } from "../formats/record-files.js";
import type { GameRecord } from "../formats/record.js";
import { isKeptToThisThread } from "../agents/agent.js";
import { gamesAtOnce } from "../agents/paired-games.js";
import { isOutsideAgent } from "../agents/named/load-agent.js";
import { type Entrant, type GameJob, Table } from "./table.js";
import { type MatchResult, tally } from "./tally.js";

export interface MatchOptions extends Omit<GameOptions, "layout"> {
  /** For each two agents; an even number. Default 100, or two for each of `fens`. */
  games?: number;
  /** Openings. Each pair of games begins at the next, going round. */
  fens?: readonly string[];
  seed?: Seed;
  /** Games played at once. More than one needs agents given by name. */
  workers?: number;
  /** A new JSON Lines file to write the games to. */
  record?: string;
  /** Called with each game, in order. */
  onGame?: (record: GameRecord) => void;
}

export interface RoundRobinResult {
  /** Best first, by the mean score over all games. */
  standings: { agent: string; score: number }[];
  matches: MatchResult[];
}

const isEntrant = (input: unknown): boolean =>
  typeof input === "string" || typeof (input as Partial<Agent> | null | undefined)?.act === "function";
const entrantsSchema = v.pipe(
  v.array(v.custom<Entrant>(isEntrant, "a name or an object with act()")),
  v.minLength(2, "at least two"),
);
const optionsSchema = v.strictObject({
  variant: v.optional(v.picklist(VARIANTS), "dice"),
  enPassant: gameKeys.enPassant,
  maxTurns: gameKeys.maxTurns,
  games: v.optional(v.pipe(wholeNumber(2), v.multipleOf(2, "an even number, since games come in pairs"))),
  fens: v.optional(v.pipe(fenListSchema(), v.minLength(1, "at least one FEN"))),
  seed: v.optional(seedSchema, freshSeed),
  workers: v.optional(wholeNumber(1, MAX_WORKERS), 1),
  record: v.optional(pathSchema),
  onGame: v.optional(functionSchema<(record: GameRecord) => void>()),
});

/** How many games a match has, if that is not said. */
export function countGames(fens?: readonly string[]): number {
  return fens ? 2 * fens.length : 100;
}

/** Tables on this thread. Outside agents always play here, where their processes can be ended whatever happens. */
function openTables(first: Table): Pool<GameJob, GameRecord[]> {
  const all = [first];
  const free = [first];
  return {
    async run(job) {
      const table = free.pop() ?? all[all.push(new Table()) - 1];
      // Without this, agents that never wait would keep timers and signal handlers from running.
      await nextTurnOfLoop();
      return table.play(job).finally(() => free.push(table));
    },
    async close() {
      await Promise.all(all.map((table) => table.close()));
    },
  };
}

async function* flatten<T>(lists: AsyncIterable<T[]>): AsyncGenerator<T> {
  for await (const list of lists) yield* list;
}

function nameEntrants(entrants: readonly Entrant[]): string[] {
  const plain = entrants.map((entrant) => (typeof entrant === "string" ? entrant : "agent"));
  return plain.map((name, index) =>
    entrants.length > 2 && plain.indexOf(name) !== plain.lastIndexOf(name) ? `${name} #${index + 1}` : name,
  );
}

/** Plays a match between each two of the agents. */
export async function roundRobin(agents: readonly Entrant[], options: MatchOptions = {}): Promise<RoundRobinResult> {
  const entrants = check(entrantsSchema, agents, "agents");
  const {
    fens,
    games = countGames(fens),
    seed,
    workers,
    record,
    onGame,
    ...rules
  } = check(optionsSchema, options, "match options");
  fens?.forEach((fen, index) =>
    within(`fens[${index}]`, () => {
      if (Game.fromFen(fen, rules).result()) throw new InputError("the game is over before anyone can act");
    }),
  );
  if (workers > 1 && entrants.some((entrant) => typeof entrant !== "string")) {
    throw new InputError("An agent object can't be shared between workers: give the path of its module instead");
  }
  const names = nameEntrants(entrants);
  const pairings = entrants.flatMap((_, b) =>
    entrants.slice(0, b).map((first, a) => ({
      entrants: [first, entrants[b]] as const,
      names: [names[a], names[b]] as const,
      rules,
      seed,
    })),
  );

  const table = new Table();
  const tables = openTables(table);
  let threads: Pool<GameJob, GameRecord[]> | undefined;
  let writer: RecordWriter | undefined;
  const matches: MatchResult[] = [];
  try {
    // A mistake in any name shows before a game is played or a file made.
    for (const pairing of pairings) await table.seat(pairing);
    if (record !== undefined) writer = new RecordWriter(record);
    for (const pairing of pairings) {
      const seated = await table.seat(pairing);
      const isOutside = pairing.entrants.some((entrant) => typeof entrant === "string" && isOutsideAgent(entrant));
      const staysHere = workers === 1 || isOutside || seated.some(isKeptToThisThread);
      const pool = staysHere ? tables : (threads ??= await openPool("match", workers, "teardown"));
      const size = gamesAtOnce(seated);
      const jobAt = (first: number): GameJob => {
        const count = Math.min(size, games - first);
        const starts = fens && Array.from({ length: count }, (_, nth) => fens[((first + nth) >> 1) % fens.length]);
        return { ...pairing, first, count, starts };
      };
      const jobs = inOrder(Math.ceil(games / size), staysHere ? workers : 4 * workers, (nth) =>
        pool.run(jobAt(nth * size)),
      );
      const finished = (game: GameRecord): void => {
        writer?.write(game);
        onGame?.(game);
      };
      matches.push(await tally(pairing, flatten(jobs), finished));
    }
  } finally {
    writer?.close();
    await Promise.all([tables.close(), threads?.close()]);
  }

  const standings = names.map((agent) => {
    const scores = matches
      .filter((result) => result.agents.includes(agent))
      .map(({ agents: [first], score }) => (first === agent ? score : 1 - score));
    return { agent, score: scores.reduce((sum, score) => sum + score) / scores.length };
  });
  return { standings: standings.sort((a, b) => b.score - a.score), matches };
}

/** Plays pairs of games, with the same dice and the colours swapped. */
export async function match(a: Entrant, b: Entrant, options: MatchOptions = {}): Promise<MatchResult> {
  return (await roundRobin([a, b], options)).matches[0];
}
