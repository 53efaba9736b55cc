// Where agents work: on this thread, or on worker threads.
import * as v from "valibot";
import { isKeptToThisThread } from "../agents/agent.js";
import { fingerprintOfAgent } from "../agents/contents.js";
import { isBaseline, isOutsideAgent } from "../agents/named/load-agent.js";
import { type Batching, batchingOf, gamesAtOnce } from "../agents/paired-games.js";
import { InputError } from "../core/errors.js";
import { seedSchema, wholeNumber } from "../core/schema.js";
import { type Variant, VARIANTS } from "../core/types.js";
import type { Agent } from "../env/index.js";
import { gameKeys } from "../env/options.js";
import type { GameRecord } from "../formats/record.js";
import { nextTurnOfLoop } from "../platform/next-turn.js";
import { inOrder, MAX_WORKERS, type Pool } from "../platform/pool.js";
import { openPool } from "../platform/thread-pool.js";
import { type AgentJob, type Entrant, JobRunner, type Pairing } from "./job-runner.js";
import type { Work } from "./work.js";

export const entrantSchema = v.custom<Entrant>(
  (input) => typeof input === "string" || typeof (input as Partial<Agent> | null | undefined)?.act === "function",
  "a name or an object with act()",
);

/** The options that matches and ratings share. */
export const commonKeys = {
  variant: v.optional(v.picklist(VARIANTS)),
  enPassant: gameKeys.enPassant,
  maxTurns: gameKeys.maxTurns,
  games: v.optional(v.pipe(wholeNumber(2), v.multipleOf(2, "an even number, since games come in pairs"))),
  seed: v.optional(seedSchema),
  workers: v.optional(wholeNumber(1, MAX_WORKERS), 1),
  onNotice: v.optional(v.custom<(line: string) => void>((input) => typeof input === "function", "a function")),
};

type Entrants = Pick<AgentJob, "entrants">;

/** Some games of a pairing: from number `first` up to `end`. */
export interface GameRange {
  pairing: Pairing;
  first: number;
  end: number;
  /** Each pair begins at the next of these, going round. */
  fens?: readonly string[];
}

export class Scheduler {
  private readonly traits = new Map<Entrant, { batching: Batching; staysHere: boolean }>();
  private readonly runners = [new JobRunner()];
  private readonly free = [...this.runners];
  private threads: Promise<Pool<AgentJob, unknown>> | undefined;

  private dispatched = 0;

  constructor(private readonly workers: number) {}

  /** Loads any of its agents that are new here, so that a mistake in a name shows before a game is played. */
  async prepare({ entrants, rules }: Pick<Pairing, "rules"> & Entrants): Promise<void> {
    for (const [side, entrant] of entrants.entries()) {
      if (this.traits.has(entrant)) continue;
      if (this.workers > 1 && typeof entrant !== "string")
        throw new InputError("An agent object can't be shared between workers: give the path of its module instead");
      const agent = await this.runners[0].agentFor(side, entrant, rules.variant);
      // Outside agents always play here, where their processes can be ended whatever happens.
      const isOutside = typeof entrant === "string" && isOutsideAgent(entrant);
      this.traits.set(entrant, {
        batching: batchingOf(agent),
        staysHere: this.workers === 1 || isOutside || isKeptToThisThread(agent),
      });
    }
  }

  /** This thread's copy of a prepared entrant. */
  agentFor(side: number, entrant: Entrant, variant: Variant): Promise<Agent> {
    return this.runners[0].agentFor(side, entrant, variant);
  }

  /** A baseline's name says all that there is to say about it, so it has none. */
  async fingerprintOf({ entrants, rules }: Pairing, side: number): Promise<string | undefined> {
    const entrant = entrants[side];
    if (typeof entrant === "string" && isBaseline(entrant)) return undefined;
    return fingerprintOfAgent(await this.agentFor(side, entrant, rules.variant));
  }

  /** How many of a prepared pairing's games make a job. */
  jobSize({ entrants }: Entrants): number {
    return gamesAtOnce(entrants.map((entrant) => this.traits.get(entrant)?.batching ?? "forbids"));
  }

  /** How many jobs of prepared agents are worth having under way at once. Each that runs here needs its own copies of them. */
  lanesFor(job: Entrants): number {
    return this.staysHere(job) ? this.workers : 4 * this.workers;
  }

  /** Runs a job of prepared agents. */
  async run<Kind extends keyof Work>(job: AgentJob<Kind>): Promise<Awaited<ReturnType<Work[Kind]>>> {
    return (await this.dispatch(job)) as Awaited<ReturnType<Work[Kind]>>;
  }

  /** Runs one kind of work on each of many inputs, and gives the results in order, each with its input. */
  async *stream<Kind extends keyof Work, Input extends AgentJob<Kind>["input"]>(
    job: Omit<AgentJob<Kind>, "input">,
    inputs: Iterable<Input> | AsyncIterable<Input>,
  ): AsyncGenerator<[Input, Awaited<ReturnType<Work[Kind]>>]> {
    yield* inOrder(inputs, this.lanesFor(job), async (input): Promise<[Input, Awaited<ReturnType<Work[Kind]>>]> => [
      input,
      await this.run<Kind>({ ...job, input }),
    ]);
  }

  /** The games of prepared pairings, in order, each with its range. */
  async *play<S extends GameRange>(ranges: readonly S[]): AsyncGenerator<[S, GameRecord]> {
    const lanes = this.lanesFor({ entrants: ranges.flatMap(({ pairing }) => pairing.entrants) });
    const run = async ([range, job]: [S, AgentJob<"play">]): Promise<[S, GameRecord[]]> => [range, await this.run(job)];
    for await (const [range, records] of inOrder(this.jobsOf(ranges), lanes, run))
      for (const record of records) yield [range, record];
  }

  async close(): Promise<void> {
    await Promise.all([
      ...this.runners.map((runner) => runner.close()),
      this.threads?.then((threads) => threads.close()),
    ]);
  }

  private staysHere({ entrants }: Entrants): boolean {
    return entrants.some((entrant) => this.traits.get(entrant)?.staysHere);
  }

  private *jobsOf<S extends GameRange>(ranges: readonly S[]): Generator<[S, AgentJob<"play">]> {
    for (const range of ranges) {
      const { pairing, end, fens } = range;
      for (let { first } = range, size = this.jobSize(pairing); first < end; first += size) {
        const count = Math.min(size, end - first);
        const starts = fens && Array.from({ length: count }, (_, nth) => fens[((first + nth) >> 1) % fens.length]);
        const { entrants, ...series } = pairing;
        yield [
          range,
          { kind: "play", entrants, variant: series.rules.variant, input: { ...series, first, count, starts } },
        ];
      }
    }
  }

  private async dispatch(job: AgentJob): Promise<unknown> {
    // Threads take longer to start than a job or two take here, so a lone job starts none.
    const isFirst = job.kind !== "play" && this.dispatched++ === 0;
    if (!this.staysHere(job) && !isFirst)
      return (await (this.threads ??= openPool("agent", this.workers, "teardown"))).run(job);
    const runner = this.free.pop() ?? this.runners[this.runners.push(new JobRunner()) - 1];
    // Without this, agents that never wait would keep timers and signal handlers from running.
    await nextTurnOfLoop();
    return runner.run(job).finally(() => this.free.push(runner));
  }
}

/** The name of an object that has none of its own. Earlier releases called every object so. */
export const NAMELESS = "agent";

function nameOf(entrant: Entrant): string {
  const name: unknown = typeof entrant === "string" ? entrant : entrant.name;
  return typeof name === "string" && name !== "" ? name : NAMELESS;
}

/** The names for results. Where more than two play, a name that two share gets a number. */
export function nameEntrants(entrants: readonly Entrant[], isAlwaysUnique = false): string[] {
  const plain = entrants.map(nameOf);
  return plain.map((name, index) =>
    (isAlwaysUnique || entrants.length > 2) && plain.indexOf(name) !== plain.lastIndexOf(name)
      ? `${name} #${index + 1}`
      : name,
  );
}
