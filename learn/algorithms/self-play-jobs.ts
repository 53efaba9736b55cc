// AlphaZero's supply of games. Jobs are taken back strictly in order, and each gets the weights of a fixed number of jobs
// before it, so a run does not depend on how many actors there are, how fast they go, or what carries the jobs.
import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { dirname } from "node:path";
import { InputError, within } from "../../core/errors.js";
import { START_FEN } from "../../core/fen.js";
import { writeWholeFile } from "../../platform/output-file.js";
import { readSearchedGame, type SearchedGame, type SelfPlayRecord } from "../../formats/self-play-record.js";
import { pickTuning, type SearchTuning } from "../../agents/search/settings.js";
import { type Job, JOB_VERSION, type JobQueue } from "../actors/job.js";
import { RedisJobQueue } from "../actors/redis-job-queue.js";
import { openThreadJobQueue } from "../actors/thread-job-queue.js";
import { planesVersion, weightsVersion } from "../actors/weights-version.js";
import { type RunConfig, SELF_PLAY_TUNING } from "../run/config.js";
import { serializeModel } from "../storage/model-files.js";
import type { Run } from "./algorithm.js";
import { jobFile, readSearchedGames } from "./game-files.js";

export class SelfPlayJobs {
  /** The first job that has not been handed out. */
  private nextJob = 0;
  private planes: string | undefined;

  private constructor(
    private readonly run: Run,
    private readonly queue: JobQueue,
  ) {}

  static async open(run: Run): Promise<SelfPlayJobs> {
    const { local, redis, module } = run.actors;
    const queue = await (redis === undefined
      ? openThreadJobQueue(local, { module, planes: run.hooks.planes })
      : RedisJobQueue.open(redis, run.id, "self-play", { workers: local, experiment: module }, run.notice));
    run.onEnd(() => queue.close());
    return new SelfPlayJobs(run, queue);
  }

  /** Whether any job is out, or stored, beyond this iteration's. */
  get hasMoreOut(): boolean {
    const next = this.run.progress.iteration + 1;
    return next < this.nextJob || existsSync(jobFile(this.run.out, next));
  }

  /** The games of the last jobs that the run has learned from, oldest first, until they have so many targets. */
  static async newestStored({ out, config, progress }: Run, targets: number): Promise<SearchedGame[]> {
    const jobs: SearchedGame[][] = [];
    for (
      let job = progress.iteration - 1, held = 0;
      job >= 0 && held < targets && existsSync(jobFile(out, job));
      job--
    ) {
      jobs.unshift(await readJob(jobFile(out, job), config));
      held += countTargets(jobs[0]);
    }
    return jobs.flat();
  }

  /**
   * The games of this iteration's job; or nothing, at the goal, once the jobs that are out are done. They are stored
   * before the job is released, and read from the store if they are there, so each counts once.
   */
  async next(): Promise<SearchedGame[] | undefined> {
    const { run, queue } = this;
    const index = run.progress.iteration;
    const file = jobFile(run.out, index);
    await run.interrupt.listen();
    if (!run.isAtGoal()) await this.handOut(index);
    let games: SearchedGame[];
    if (existsSync(file)) {
      games = await readJob(file, run.config);
    } else {
      if (index >= this.nextJob) return undefined;
      const result = await queue.result(index);
      games = within(`The result of job ${index}`, () => this.checkResult(index, result));
      await mkdir(dirname(file), { recursive: true });
      await writeWholeFile(file, games.map(({ record }) => `${JSON.stringify(record)}\n`).join(""));
    }
    await queue.release(index);
    return games;
  }

  private async handOut(current: number): Promise<void> {
    const { run } = this;
    const { jobsInFlight, gamesPerJob } = run.config;
    const end = Math.min(current + jobsInFlight, Math.ceil((run.goal.games ?? Infinity) / gamesPerJob));
    run.learner.network.weights.publish();
    const model = await serializeModel(run.learner.model);
    for (this.nextJob = Math.max(this.nextJob, current); this.nextJob < end; this.nextJob++) {
      if (existsSync(jobFile(run.out, this.nextJob))) continue;
      await this.queue.submit({ job: { ...this.describeJob(this.nextJob), weights: weightsVersion(model) }, model });
    }
  }

  private describeJob(index: number): Omit<Job, "weights"> {
    const { id, config } = this.run;
    const { variant, enPassant, maxTurns, simulations, gamesPerJob: games, fens } = config;
    const starts = Array.from(
      { length: Math.min(games, fens.length) },
      (_, nth) => fens[(index * games + nth) % fens.length],
    );
    const seed = `${config.seed}/self-play/${index}`;
    const search = Object.entries(pickTuning(config)).filter(
      ([key, value]) => value !== SELF_PLAY_TUNING[key as keyof SearchTuning],
    );
    const { planes } = this.run.hooks;
    return {
      // Workers of earlier releases would pass over what they don't know, so they must refuse such a job.
      version: search.length > 0 || planes ? JOB_VERSION : 1,
      ...(search.length > 0 && { search: Object.fromEntries(search) }),
      ...(planes && { planes: (this.planes ??= planesVersion(planes, variant)) }),
      run: id,
      index,
      seed,
      rules: { variant, enPassant, maxTurns },
      simulations,
      games,
      fens: starts.length > 0 ? starts : [START_FEN],
    };
  }

  private checkResult(index: number, result: unknown): SearchedGame[] {
    const { games, seed, rules } = this.describeJob(index);
    if (!Array.isArray(result) || result.length !== games) throw new InputError(`expected a list of ${games} games`);
    return (result as SelfPlayRecord[]).map((record, nth) => {
      const searched = readSearchedGame(record, this.run.config.lambda);
      if (record.search.seed === `${seed}/${nth}` && record.variant === rules.variant) return searched;
      throw new InputError(`game ${nth} is not the one asked for`);
    });
  }
}

export function countTargets(games: SearchedGame[]): number {
  return games.reduce((sum, { targets }) => sum + targets.length, 0);
}

async function readJob(file: string, { lambda, gamesPerJob }: RunConfig): Promise<SearchedGame[]> {
  const games: SearchedGame[] = [];
  for await (const searched of readSearchedGames(file, lambda, gamesPerJob)) games.push(searched);
  return games;
}
