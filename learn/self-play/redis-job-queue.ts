import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import type { Redis } from "ioredis";
import * as v from "valibot";
import { parseJson } from "../../core/json.js";
import { check } from "../../core/schema.js";
import type { ModelFiles } from "../network/storage/model-files.js";
import { type JobQueue, weightsSchema } from "./job.js";
import {
  ABANDONED_SECONDS,
  connect,
  encodeWeights,
  type Link,
  QUEUE_NAME,
  resultKey,
  weightsKey,
  withinSeconds,
} from "./redis-connection.js";

/** By the jobs' name. A comparison asks after all its runs at once, and each takes minutes. */
const POLL_MILLISECONDS = { "self-play": 50, run: 400 };
const MILLISECONDS_BEFORE_NOTICE = 30_000;
const JOB_OPTIONS = {
  attempts: 3,
  backoff: 500,
  removeOnComplete: { age: ABANDONED_SECONDS },
  removeOnFail: { age: ABANDONED_SECONDS },
};

/** Either kind of job, with the model whose weights it names. */
interface QueuedJob {
  job: { index: number; weights?: string };
  model?: ModelFiles;
}

/** This machine's own share of the workers. */
interface LocalWorker {
  failure: Promise<never>;
  close(graceSeconds: number): Promise<void>;
}

const queuedSchema = v.object({ weights: v.optional(weightsSchema) });

/**
 * Jobs through BullMQ. A job's id is its run and number, so adding it twice makes one job. The learner asks after
 * jobs instead of listening for events, so nothing is missed while either side, or Redis, is away.
 */
export class RedisJobQueue implements JobQueue {
  private readonly queue: Queue<unknown, unknown>;
  /** Each job that is out, with the weights that its copy in Redis names. That may be older after a resume. */
  private readonly pending = new Map<number, QueuedJob & { queuedWeights?: string }>();
  private localWorker: LocalWorker | undefined;
  private isClosed = false;
  private refusal: Error | undefined;
  private readonly waiting = new Set<(refusal: Error) => void>();
  private hasSaidToWait = false;

  private constructor(
    private readonly link: Link,
    readonly run: string,
    private readonly kind: keyof typeof POLL_MILLISECONDS,
    private readonly notice: (line: string) => void,
  ) {
    this.queue = new link.bullmq.Queue(QUEUE_NAME, { connection: link.redis, streams: { events: { maxLen: 10 } } });
    // The link reports a lost connection, once.
    const onError = (error: unknown): void => this.refuse(link.refusal(error));
    this.queue.on("error", onError);
    link.redis.on("error", onError);
  }

  static async open(
    url: string,
    run: string,
    kind: keyof typeof POLL_MILLISECONDS,
    startLocalWorker: () => Promise<LocalWorker> | false,
    notice: (line: string) => void,
  ): Promise<RedisJobQueue> {
    const queue = new RedisJobQueue(await connect(url, notice), run, kind, notice);
    try {
      queue.localWorker = (await startLocalWorker()) || undefined;
      queue.localWorker?.failure.catch((error: unknown) => queue.refuse(error as Error));
    } catch (error) {
      await queue.close();
      throw error;
    }
    return queue;
  }

  get redis(): Redis {
    return this.link.redis;
  }

  submit(order: QueuedJob): Promise<void> {
    return this.orRefused(this.add(order));
  }

  result(index: number): Promise<unknown> {
    return this.orRefused(this.poll(index));
  }

  release(index: number): Promise<void> {
    return this.orRefused(this.remove(index));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await withinSeconds(3, this.clear());
    await this.localWorker?.close(0);
    await withinSeconds(1, this.queue.close());
    this.link.redis.disconnect();
  }

  private orRefused<T>(work: Promise<T>): Promise<T> {
    // Racing a promise that never settles would keep every result alive.
    return new Promise<T>((resolve, reject) => {
      this.waiting.add(reject);
      if (this.refusal) reject(this.refusal);
      void work
        .then(resolve, (error: unknown) => reject(this.link.refusal(error) ?? (error as Error)))
        .finally(() => this.waiting.delete(reject));
    });
  }

  private refuse(refusal: Error | undefined): void {
    this.refusal ??= refusal;
    for (const reject of this.refusal ? this.waiting : []) reject(this.refusal as Error);
  }

  private async add(order: QueuedJob): Promise<void> {
    const { job, model } = order;
    const queued = await this.queue.getJob(this.idOf(job.index));
    this.pending.set(job.index, {
      ...order,
      queuedWeights: queued ? check(queuedSchema, queued.data, "job").weights : job.weights,
    });
    if (queued) return;
    const key = weightsKey(this.run);
    if (model && job.weights && !(await this.link.redis.hexists(key, job.weights)))
      await this.link.redis.hset(key, job.weights, encodeWeights(model));
    await this.link.redis.expire(key, ABANDONED_SECONDS);
    await this.queue.add(this.kind, job, { ...JOB_OPTIONS, jobId: this.idOf(job.index) });
  }

  private async poll(index: number): Promise<unknown> {
    const id = this.idOf(index);
    for (let polls = 1, hasFailed = false, kept: string | null = null; !this.isClosed; polls++) {
      const state = await this.queue.getJobState(id);
      const job = state === "completed" || state === "failed" ? await this.queue.getJob(id) : undefined;
      if (job && state === "completed") return job.returnvalue;
      // A result that was there at the last poll, and has not completed its job, is from a worker that lost the lock.
      if (kept !== null) return parseJson(kept, "result of a run");
      if (this.kind === "run") kept = await this.link.redis.get(resultKey(id));
      if (job && hasFailed)
        throw new Error(`Job ${index} failed on the workers: ${this.link.describe(job.failedReason)}`);
      // A job that failed for want of its weights, or that a restart of Redis lost, can still be made again from here.
      hasFailed ||= job !== undefined;
      await job?.remove();
      if (job ?? state === "unknown") for (const order of [...this.pending.values()]) await this.add(order);
      if (polls * POLL_MILLISECONDS[this.kind] === MILLISECONDS_BEFORE_NOTICE) await this.noteLongWait(index);
      await sleep(POLL_MILLISECONDS[this.kind]);
    }
    return undefined;
  }

  private async noteLongWait(index: number): Promise<void> {
    if (this.kind === "self-play") {
      this.notice(`Still waiting for job ${index}. Is a worker running?`);
      return;
    }
    const isIdle = (await this.queue.getActiveCount()) === 0;
    if (isIdle && !this.hasSaidToWait) this.notice("No run is being trained. Is a worker running?");
    this.hasSaidToWait ||= isIdle;
  }

  private async remove(index: number): Promise<void> {
    this.pending.delete(index);
    await this.queue.remove(this.idOf(index));
    if (this.kind === "run") await this.link.redis.del(resultKey(this.idOf(index)));
    const needed = new Set([...this.pending.values()].map(({ queuedWeights }) => queuedWeights));
    const old = (await this.link.redis.hkeys(weightsKey(this.run))).filter((version) => !needed.has(version));
    if (old.length > 0) await this.link.redis.hdel(weightsKey(this.run), ...old);
  }

  private async clear(): Promise<void> {
    const ids = await this.queue.getRanges(["waiting", "delayed", "active", "completed", "failed"], 0, -1);
    for (const id of ids.filter((other) => other.startsWith(this.run))) await this.queue.remove(id);
    await this.link.redis.del(weightsKey(this.run));
  }

  private idOf(index: number): string {
    return `${this.run}-${index}`;
  }
}
