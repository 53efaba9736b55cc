import { availableParallelism } from "node:os";
import * as v from "valibot";
import { check, wholeNumber } from "../../core/schema.js";
import { MAX_WORKERS } from "../../platform/thread-pool.js";
import type { ModelFiles } from "../storage/model-files.js";
import { ActorPool } from "./actor-pool.js";
import { type Job, parseJob } from "./job.js";
import { connect, decodeWeights, QUEUE_NAME, weightsKey, withinSeconds } from "./redis-connection.js";

export interface WorkerOptions {
  redis: string;
  /** Actor threads. Default: one for each core. */
  workers?: number;
  onNotice?: (line: string) => void;
  /** Called as each job is begun and finished. */
  onJob?: (event: { job: number; weights: string; stage: "begun" | "finished"; games: number }) => void;
}

export interface SelfPlayWorker {
  /** How many versions of weights it has fetched. */
  readonly fetches: number;
  /** Lets the jobs under way finish, for up to `graceSeconds` (default 60). Any others go back to the queue as stalled. */
  close(graceSeconds?: number): Promise<void>;
}

const VERSIONS_CACHED = 16;
/** The games run on other threads, so this one renews its locks on time, and they can be short. */
const LOCK_MILLISECONDS = 5000;

const optionsSchema = v.strictObject({
  redis: v.string(),
  workers: v.optional(wholeNumber(1, MAX_WORKERS), availableParallelism),
  onNotice: v.optional(v.function()),
  onJob: v.optional(v.function()),
});

/** Plays the self-play jobs of every run that uses this Redis, until it is closed. */
export async function startWorker(options: WorkerOptions): Promise<SelfPlayWorker> {
  const { workers } = check(optionsSchema, options, "worker options");
  const { onNotice = () => undefined, onJob } = options;
  const link = await connect(options.redis, onNotice);
  const { bullmq, redis } = link;
  const pool = await ActorPool.open(workers);
  const models = new Map<string, Promise<ModelFiles>>();
  let fetches = 0;

  const modelFor = ({ run, weights }: Job): Promise<ModelFiles> => {
    let model = models.get(weights);
    if (!model) {
      fetches++;
      model = redis.hget(weightsKey(run), weights).then((text) => decodeWeights(text, weights));
      model.catch(() => models.delete(weights));
      if (models.set(weights, model).size > VERSIONS_CACHED) models.delete([...models.keys()][0]);
    }
    return model;
  };

  const play = async ({ data }: { data: unknown }): Promise<unknown> => {
    const job = parseJob(data);
    const event = { job: job.index, weights: job.weights, games: job.games };
    onJob?.({ ...event, stage: "begun" });
    const games = await pool.play({ job, model: await modelFor(job) });
    onJob?.({ ...event, stage: "finished" });
    return games;
  };

  const worker = new bullmq.Worker(QUEUE_NAME, play, {
    connection: redis,
    concurrency: workers,
    lockDuration: LOCK_MILLISECONDS,
    stalledInterval: LOCK_MILLISECONDS / 2,
    maxStalledCount: 10,
    runRetryDelay: 1000,
  });
  worker.on("failed", (_, error) => onNotice(`A job failed: ${link.describe(error)}`));
  // These are lost connections and lost locks. The first are reported by the link, and BullMQ mends both.
  worker.on("error", () => undefined);
  onNotice(`Taking jobs from Redis at ${link.address}, ${workers} at a time`);
  return {
    get fetches() {
      return fetches;
    },
    async close(graceSeconds = 60) {
      if (graceSeconds > 0 && redis.status === "ready") await withinSeconds(graceSeconds, worker.pause());
      await withinSeconds(2, worker.close(true));
      redis.disconnect();
      await pool.close();
    },
  };
}
