// The one learner. It takes jobs back strictly in order, and each job gets the weights of a fixed number of jobs
// before it, so a run does not depend on how many actors there are, how fast they go, or what carries the jobs.
import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { dirname } from "node:path";
import { InputError, within } from "../../core/errors.js";
import { START_FEN } from "../../core/fen.js";
import { writeWholeFile } from "../../platform/output-file.js";
import { readSearchedGame, type SearchedGame, type SelfPlayRecord } from "../../formats/self-play-record.js";
import { serializeModel } from "../storage/model-files.js";
import type { RunConfig } from "../training/config.js";
import { addGradients, type Algorithm, crossEntropyWith, type Iteration, takeStep } from "../training/learner.js";
import { Means } from "../training/means.js";
import type { Prepared } from "../training/prepare.js";
import type { TrainOptions } from "../training/train-options.js";
import { jobFile, readSearchedGames } from "./game-files.js";
import { type Job, JOB_VERSION, type JobQueue } from "./job.js";
import { RedisJobQueue } from "./redis-job-queue.js";
import { SearchTargets } from "./search-targets.js";
import { openThreadJobQueue } from "./thread-job-queue.js";
import { weightsVersion } from "./weights-version.js";

export class AlphaZero implements Algorithm {
  /** The first job that has not been handed out. */
  private nextJob: number;

  private constructor(
    private readonly options: TrainOptions,
    private readonly prepared: Prepared,
    private readonly queue: JobQueue,
    private readonly buffer: SearchTargets,
  ) {
    this.nextJob = prepared.progress.iteration;
  }

  static async start(options: TrainOptions, prepared: Prepared): Promise<AlphaZero> {
    const { run, workers, progress } = prepared;
    const { out, redis, onNotice = () => undefined } = options;
    // The buffer is not part of a checkpoint, because the stored games give it back.
    const jobs: SearchedGame[][] = [];
    for (
      let job = progress.iteration - 1, held = 0;
      job >= 0 && held < run.config.replaySize && existsSync(jobFile(out, job));
      job--
    ) {
      jobs.unshift(await readJob(jobFile(out, job), run.config));
      held += countTargets(jobs[0]);
    }
    const buffer = new SearchTargets(run.config.replaySize);
    for (const searched of jobs.flat()) buffer.add(searched);
    const queue = await (redis === undefined
      ? openThreadJobQueue(workers)
      : RedisJobQueue.open(redis, run.id, workers, onNotice));
    return new AlphaZero(options, prepared, queue, buffer);
  }

  async iterate(learningRate: number, isWindingDown: boolean): Promise<Iteration | null> {
    const index = this.prepared.progress.iteration;
    const began = performance.now();
    if (this.options.signal?.aborted) return null;
    const harvest = await this.prepared.learner.interrupt.race(this.fetch(index, isWindingDown));
    if (!harvest) return null;
    const fetched = performance.now();
    const figures = await this.learn(harvest, learningRate);
    const seconds = { waitSeconds: (fetched - began) / 1000, updateSeconds: (performance.now() - fetched) / 1000 };
    // Only moves have digits.
    const steps = harvest.reduce((sum, { record }) => sum + record.steps.filter((step) => /\d/.test(step)).length, 0);
    return { steps, games: harvest.length, figures: { ...figures, replaySize: this.buffer.size, ...seconds } };
  }

  close(): Promise<void> {
    return this.queue.close();
  }

  /** A job's games are stored before it is released, and read from the store if they are there: each counts once. */
  private async fetch(index: number, isWindingDown: boolean): Promise<SearchedGame[] | null> {
    const file = jobFile(this.options.out, index);
    if (!isWindingDown) await this.handOut(index);
    let harvest: SearchedGame[];
    if (existsSync(file)) {
      harvest = await readJob(file, this.prepared.run.config);
    } else {
      if (index >= this.nextJob) return null;
      const result = await this.queue.result(index);
      harvest = within(`The result of job ${index}`, () => this.checkResult(index, result));
      await mkdir(dirname(file), { recursive: true });
      await writeWholeFile(file, harvest.map(({ record }) => `${JSON.stringify(record)}\n`).join(""));
    }
    await this.queue.release(index);
    return harvest;
  }

  private async handOut(current: number): Promise<void> {
    const { run, learner } = this.prepared;
    const { jobsInFlight, gamesPerJob } = run.config;
    const end = Math.min(current + jobsInFlight, Math.ceil((run.goal.games ?? Infinity) / gamesPerJob));
    const model = await serializeModel(learner.network.model);
    for (this.nextJob = Math.max(this.nextJob, current); this.nextJob < end; this.nextJob++) {
      if (existsSync(jobFile(this.options.out, this.nextJob))) continue;
      await this.queue.submit({ job: { ...this.describeJob(this.nextJob), weights: weightsVersion(model) }, model });
    }
  }

  private describeJob(index: number): Omit<Job, "weights"> {
    const { id, config } = this.prepared.run;
    const { variant, enPassant, maxTurns, simulations, gamesPerJob: games, fens } = config;
    const starts = Array.from(
      { length: Math.min(games, fens.length) },
      (_, nth) => fens[(index * games + nth) % fens.length],
    );
    const seed = `${config.seed}/self-play/${index}`;
    return {
      version: JOB_VERSION,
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
      const searched = readSearchedGame(record, this.prepared.run.config.lambda);
      if (record.search.seed === `${seed}/${nth}` && record.variant === rules.variant) return searched;
      throw new InputError(`game ${nth} is not the one asked for`);
    });
  }

  private async learn(fresh: SearchedGame[], learningRate: number): Promise<Record<string, number>> {
    const { learner } = this.prepared;
    const { epochs, batchSize } = learner.config;
    const means = new Means();
    for (const searched of fresh) this.buffer.add(searched);
    for (let trained = 0; trained < epochs * countTargets(fresh); trained += batchSize) {
      const { positions, policies, values } = this.buffer.sample(
        batchSize,
        learner.random,
        learner.network.signature.observation,
      );
      const rowLoss = crossEntropyWith(policies, positions.legal);
      const lesson = {
        positions,
        valueTargets: values,
        rowLoss,
        entropyWeight: 0,
        allRows: batchSize,
        noise: learner.random,
      };
      if (!(await addGradients(learner, lesson, means))) break;
      await takeStep(learner, learningRate, means);
    }
    return means.toFigures();
  }
}

function countTargets(games: SearchedGame[]): number {
  return games.reduce((sum, { targets }) => sum + targets.length, 0);
}

async function readJob(file: string, { lambda, gamesPerJob }: RunConfig): Promise<SearchedGame[]> {
  const games: SearchedGame[] = [];
  for await (const searched of readSearchedGames(file, lambda, gamesPerJob)) games.push(searched);
  return games;
}
