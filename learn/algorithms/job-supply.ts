// The supply of games from actors. Jobs are taken back strictly in order, and each gets the weights of a fixed number of
// jobs before it, so a run does not depend on how many actors there are, how fast they go, or what carries the jobs.
import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { InputError, within } from "../../core/errors.js";
import { START_FEN } from "../../core/fen.js";
import { parseJson } from "../../core/json.js";
import type { GameRecord } from "../../formats/record.js";
import { writeWholeFile } from "../../platform/output-file.js";
import { readLines } from "../../platform/text-files.js";
import { type ModelFiles, serializeModel } from "../network/storage/model-files.js";
import { type Job, type JobQueue, planesVersion, weightsVersion } from "../self-play/job.js";
import type { Run } from "./algorithm.js";
import { type ReplayConfig, startsOf } from "./options.js";

export interface CheckedGame {
  record: GameRecord;
  targets: { length: number };
}

/** What differs between the algorithms' jobs. */
export interface JobKind<G extends CheckedGame> {
  /** The keys of the algorithm's own, with the version that a worker needs for them. */
  settings: Pick<Job, "version"> & Record<string, unknown>;
  /** Whether its games are stored gzipped. */
  compresses?: boolean;
  /** How many examples from before the last job are kept, if that is fewer than `replaySize`. */
  window?: () => number;
  /** How many jobs in a row get the same weights. */
  jobsForWeights: number;
  /** Checks an actor's record, and works out its targets. */
  read: (record: never, lambda: number) => G;
  seedOf: (game: G) => string;
}

/** A run keeps each job's games in a file of their own, which is either whole or absent. */
export function jobFile(run: string, index: number, { compresses = false } = {}): string {
  return join(run, "games", `${String(index).padStart(8, "0")}.jsonl${compresses ? ".gz" : ""}`);
}

/** With `count`, the file must hold just so many games. */
export async function* readCheckedGames<G>(
  file: string,
  read: (record: never, lambda: number) => G,
  lambda: number,
  count?: number,
): AsyncGenerator<G> {
  let found = 0;
  for await (const { number, text } of readLines(file)) {
    found++;
    yield within(`${file}, line ${number}`, () => read(parseJson(text, "self-play record") as never, lambda));
  }
  if (count === undefined && found === 0) throw new InputError(`There are no self-play games in ${file}`);
  if (found !== (count ?? found))
    throw new InputError(
      `${file} holds ${found} games where its job had ${count}: put it back, or delete it to do without it`,
    );
}

export class JobSupply<G extends CheckedGame> {
  /** The first job that has not been handed out. */
  private nextJob = 0;
  private planes: string | undefined;
  private starts: readonly string[] | undefined;
  private published: { model: ModelFiles; weights: string } | undefined;

  private constructor(
    private readonly run: Run<ReplayConfig>,
    private readonly kind: JobKind<G>,
    private readonly queue: JobQueue,
  ) {}

  /** The buffer is not part of a checkpoint, because the stored games give it back: `add` is shown them first. */
  static async open<G extends CheckedGame>(
    run: Run<ReplayConfig>,
    kind: JobKind<G>,
    add: (games: G[]) => void,
  ): Promise<JobSupply<G>> {
    for (const games of await newestStored(run, kind)) add(games);
    const queue = await run.openJobQueue();
    run.onEnd(() => queue.close());
    return new JobSupply(run, kind, queue);
  }

  /** Whether any job is out, or stored, beyond this iteration's. */
  get hasMoreOut(): boolean {
    const next = this.run.progress.iteration + 1;
    return next < this.nextJob || existsSync(jobFile(this.run.out, next, this.kind));
  }

  /**
   * The games of this iteration's job; or nothing, at the goal, once the jobs that are out are done. They are stored
   * before the job is released, and read from the store if they are there, so each counts once.
   */
  async next(): Promise<G[] | undefined> {
    const { run, queue } = this;
    const index = run.progress.iteration;
    const file = jobFile(run.out, index, this.kind);
    await run.interrupt.poll();
    if (!run.isAtGoal()) await this.handOut(index);
    let games: G[];
    if (existsSync(file)) {
      games = await readJob(file, this.kind, run.config);
    } else {
      if (index >= this.nextJob) return undefined;
      const result = await queue.result(index);
      games = within(`The result of job ${index}`, () => this.checkResult(index, result));
      await mkdir(dirname(file), { recursive: true });
      const text = games.map(({ record }) => `${JSON.stringify(record)}\n`).join("");
      await writeWholeFile(file, this.kind.compresses ? gzipSync(text, { level: 3 }) : text);
    }
    await queue.release(index);
    return games;
  }

  private async handOut(current: number): Promise<void> {
    const { run } = this;
    const { jobsInFlight, gamesPerJob } = run.config;
    const end = Math.min(current + jobsInFlight, Math.ceil((run.goal.games ?? Infinity) / gamesPerJob));
    if (!this.published || current % this.kind.jobsForWeights === 0) {
      run.learner.network.weights.publish();
      const model = await serializeModel(run.learner.model);
      this.published = { model, weights: weightsVersion(model) };
    }
    const { model, weights } = this.published;
    for (this.nextJob = Math.max(this.nextJob, current); this.nextJob < end; this.nextJob++) {
      if (existsSync(jobFile(run.out, this.nextJob, this.kind))) continue;
      await this.queue.submit({ job: this.describeJob(this.nextJob, weights), model });
    }
  }

  private describeJob(index: number, weights = ""): Job {
    const { id, config } = this.run;
    const { variant, enPassant, maxTurns, gamesPerJob: games } = config;
    const fens = (this.starts ??= startsOf(config).training);
    const starts = Array.from(
      { length: Math.min(games, fens.length) },
      (_, nth) => fens[(index * games + nth) % fens.length],
    );
    const seed = `${config.seed}/self-play/${index}`;
    const { settings } = this.kind;
    const { planes } = this.run.hooks;
    return {
      ...settings,
      ...(planes && {
        version: Math.max(2, settings.version),
        planes: (this.planes ??= planesVersion(planes, variant)),
      }),
      run: id,
      index,
      seed,
      rules: { variant, enPassant, maxTurns },
      weights,
      games,
      fens: starts.length > 0 ? starts : [START_FEN],
    };
  }

  private checkResult(index: number, result: unknown): G[] {
    const { games, seed, rules } = this.describeJob(index);
    if (!Array.isArray(result) || result.length !== games) throw new InputError(`expected a list of ${games} games`);
    return (result as never[]).map((record, nth) => {
      const game = this.kind.read(record, this.run.config.lambda);
      if (this.kind.seedOf(game) === `${seed}/${nth}` && game.record.variant === rules.variant) return game;
      throw new InputError(`game ${nth} is not the one asked for`);
    });
  }
}

export function countTargets(games: CheckedGame[]): number {
  return games.reduce((sum, { targets }) => sum + targets.length, 0);
}

async function readJob<G extends CheckedGame>(file: string, { read }: JobKind<G>, config: ReplayConfig): Promise<G[]> {
  const games: G[] = [];
  for await (const game of readCheckedGames(file, read, config.lambda, config.gamesPerJob)) games.push(game);
  return games;
}

/** The last jobs that the run has learned from, oldest first, until they fill its buffer. */
async function newestStored<G extends CheckedGame>(
  { out, config, progress }: Run<ReplayConfig>,
  kind: JobKind<G>,
): Promise<G[][]> {
  const jobs: G[][] = [];
  const wanted = Math.min(config.replaySize, kind.window?.() ?? Infinity);
  for (let job = progress.iteration - 1, held = 0; job >= 0 && held < wanted; job--) {
    if (!existsSync(jobFile(out, job, kind))) break;
    jobs.unshift(await readJob(jobFile(out, job, kind), kind, config));
    held += countTargets(jobs[0]);
  }
  return jobs;
}
