import { setMaxListeners } from "node:events";
import { resolve } from "node:path";
import { Worker } from "node:worker_threads";
import * as v from "valibot";
import { parseJson } from "../../core/json.js";
import { check, pathSchema, wholeNumber } from "../../core/schema.js";
import { usableCores } from "../../platform/cores.js";
import { workerFile } from "../../platform/package-files.js";
import { MAX_WORKERS } from "../../platform/pool.js";
import { threadFlags } from "../../platform/thread-pool.js";
import { loadExperiment } from "../network/experiment.js";
import type { ModelFiles } from "../network/storage/model-files.js";
import { ActorPool } from "../self-play/actor-pool.js";
import type { LockOrder } from "../self-play/lock-keeper.js";
import {
  ABANDONED_SECONDS,
  connect,
  decodeWeights,
  LOCK_MILLISECONDS,
  QUEUE_NAME,
  resultKey,
  weightsKey,
  withinSeconds,
} from "../self-play/redis-connection.js";
import { RedisJobQueue } from "../self-play/redis-job-queue.js";
import { parseJob, playJob } from "./config.js";
import { parseRunJob, RUN_JOB, trainJob } from "./run-job.js";
import { RunPool } from "./run-pool.js";

export interface WorkerOptions {
  redis: string;
  /** Actor threads. Default: one for each core. */
  workers?: number;
  /** The module with the planes or classes that its runs' networks need. A job never names code. */
  experiment?: string;
  onNotice?: (line: string) => void;
  /** Called as each job is begun and finished. */
  onJob?: (event: { job: number; weights: string; stage: "begun" | "finished"; games: number }) => void;
}

export interface SelfPlayWorker {
  /** How many versions of weights it has fetched. */
  readonly fetches: number;
  /** How many whole runs it has trained for comparisons. */
  readonly runs: number;
  /** Rejects if Redis refuses the worker for good, as after a change of permissions. It has then closed itself. */
  readonly failure: Promise<never>;
  /** Lets the jobs under way finish, for up to `graceSeconds` (default 60). Any others go back to the queue as stalled. */
  close(graceSeconds?: number): Promise<void>;
}

const VERSIONS_CACHED = 16;

const optionsSchema = v.strictObject({
  redis: v.string(),
  workers: v.optional(wholeNumber(1, MAX_WORKERS), usableCores),
  experiment: v.optional(pathSchema),
  onNotice: v.optional(v.function()),
  onJob: v.optional(v.function()),
});

/** Plays the self-play jobs of every run that uses this Redis, and trains the runs of every comparison, until it is closed. */
export async function startWorker(options: WorkerOptions): Promise<SelfPlayWorker> {
  const { workers, experiment } = check(optionsSchema, options, "worker options");
  if (experiment !== undefined) await loadExperiment(experiment);
  const { onNotice = () => undefined, onJob } = options;
  const link = await connect(options.redis, onNotice);
  const { bullmq, redis } = link;
  const pool = await ActorPool.open(workers, { module: experiment && resolve(experiment) }, playJob);
  const lockKeeper = new Worker(workerFile("lock-keeper"), { workerData: options.redis, execArgv: threadFlags() });
  lockKeeper.on("error", (error) => onNotice(`Locks are renewed by the main thread alone: ${link.describe(error)}`));
  const models = new Map<string, Promise<ModelFiles>>();
  const runPool = new RunPool();
  const stopRuns = new AbortController();
  setMaxListeners(0, stopRuns.signal);
  let fetches = 0;
  let runs = 0;

  const modelFor = (run: string, weights: string): Promise<ModelFiles> => {
    let model = models.get(weights);
    if (!model) {
      fetches++;
      model = redis.hget(weightsKey(run), weights).then((text) => decodeWeights(text, weights));
      model.catch(() => models.delete(weights));
      if (models.set(weights, model).size > VERSIONS_CACHED) models.delete([...models.keys()][0]);
    }
    return model;
  };

  const play = async (data: unknown): Promise<unknown> => {
    const job = parseJob(data);
    const event = { job: job.index, weights: job.weights, games: job.games };
    onJob?.({ ...event, stage: "begun" });
    const games = await pool.play({ job, model: await modelFor(job.run, job.weights) });
    onJob?.({ ...event, stage: "finished" });
    return games;
  };

  /** The runs in training, by their jobs' ids. Each has a folder to clear away. */
  const underWay = new Map<string, Promise<unknown>>();
  const trainOnce = async (data: unknown, id: string): Promise<unknown> => {
    const job = parseRunJob(data);
    const kept = await redis.get(resultKey(id));
    if (kept !== null) return parseJson(kept, "result of a run");
    onNotice(`Run ${job.index} begun, with seed ${job.settings.seed}`);
    const model = job.weights === undefined ? undefined : await modelFor(job.run, job.weights);
    const result = await trainJob(job, model, runPool, redis, stopRuns.signal);
    await redis.set(resultKey(id), JSON.stringify(result), "EX", ABANDONED_SECONDS);
    runs++;
    onNotice(`Run ${job.index} finished`);
    return result;
  };
  // After a pause this worker may be handed the very job that it is still training.
  const train = (data: unknown, id: string): Promise<unknown> => {
    const training = underWay.get(id) ?? trainOnce(data, id).finally(() => underWay.delete(id));
    underWay.set(id, training);
    return training;
  };
  const work = async (
    { name, data, id = "" }: { name: string; data: unknown; id?: string },
    token?: string,
  ): Promise<unknown> => {
    lockKeeper.postMessage({ id, token } satisfies LockOrder);
    return (name === RUN_JOB ? train(data, id) : play(data)).finally(() =>
      lockKeeper.postMessage({ id } satisfies LockOrder),
    );
  };

  const worker = new bullmq.Worker(QUEUE_NAME, work, {
    connection: redis,
    concurrency: workers,
    lockDuration: LOCK_MILLISECONDS,
    stalledInterval: LOCK_MILLISECONDS / 2,
    maxStalledCount: 10,
    runRetryDelay: 1000,
  });
  let closing: Promise<void> | undefined;
  const stop = async (): Promise<void> => {
    await withinSeconds(2, worker.close(true));
    redis.disconnect();
    stopRuns.abort(new Error("The worker was stopped"));
    await withinSeconds(5, Promise.allSettled(underWay.values()));
    await Promise.all([pool.close(), runPool.close(), lockKeeper.terminate()]);
  };
  const failure = new Promise<never>((_, reject) => {
    // All else is a lost connection, which the link reports, or a lost lock. BullMQ mends both.
    const onError = (error: unknown): void => {
      const refusal = link.refusal(error);
      if (refusal) void (closing ??= stop()).finally(() => reject(refusal));
    };
    worker.on("error", onError);
    redis.on("error", onError);
  });
  // Nobody has to wait on it.
  failure.catch(() => undefined);
  worker.on("failed", (_, error) => {
    if (!closing) onNotice(`A job failed: ${link.describe(error)}`);
  });
  onNotice(`Taking jobs from Redis at ${link.address}, ${workers} at a time`);
  return {
    get fetches() {
      return fetches;
    },
    get runs() {
      return runs;
    },
    failure,
    async close(graceSeconds = 60) {
      if (!closing && graceSeconds > 0 && redis.status === "ready") await withinSeconds(graceSeconds, worker.pause());
      await (closing ??= stop());
    },
  };
}

/** A queue through Redis, with so many `workers` of this machine among those that take its jobs. */
export function openRedisQueue(
  id: string,
  kind: "self-play" | typeof RUN_JOB,
  { onNotice, ...local }: WorkerOptions & Required<Pick<WorkerOptions, "workers" | "onNotice">>,
): Promise<RedisJobQueue> {
  return RedisJobQueue.open(local.redis, id, kind, () => local.workers > 0 && startWorker(local), onNotice);
}
