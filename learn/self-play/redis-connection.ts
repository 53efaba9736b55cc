// What the learner and the workers share: the connection, the queue's name, and how weights are kept.
import { randomUUID } from "node:crypto";
import { isIP } from "node:net";
import type * as BullMq from "bullmq";
import type { Redis } from "ioredis";
import * as v from "valibot";
import { InputError, messageOf } from "../../core/errors.js";
import { parseJson } from "../../core/json.js";
import { check } from "../../core/schema.js";
import { errorCode } from "../../platform/text-files.js";
import type { ModelFiles } from "../network/storage/model-files.js";
import { weightsVersion } from "./job.js";

/** One queue for all runs, so that a worker needs only the address. Job ids and weights carry their run's id. */
export const QUEUE_NAME = "dicechess-env";

/** A job whose worker has died is handed on once its lock has run out. */
export const LOCK_MILLISECONDS = 5000;

/** What a learner that never comes back has left is dropped after this long. */
export const ABANDONED_SECONDS = 7 * 24 * 3600;

const CONNECT_MILLISECONDS = 5000;

export function weightsKey(run: string): string {
  return `dicechess-env:weights:${run}`;
}

/** Where a worker leaves a finished run's result. BullMQ drops the result of a job whose lock ran out, as in a pause. */
export function resultKey(jobId: string): string {
  return `dicechess-env:result:${jobId}`;
}

export function encodeWeights({ json, weights }: ModelFiles): string {
  return JSON.stringify({ json, weights: Buffer.from(weights).toString("base64") });
}

export function decodeWeights(text: string | null, version: string): ModelFiles {
  if (text === null) throw new Error(`The weights ${version} are not in Redis`);
  const { json, weights } = check(
    v.object({ json: v.string(), weights: v.string() }),
    parseJson(text, "weights"),
    "weights",
  );
  const model = { json, weights: new Uint8Array(Buffer.from(weights, "base64")) };
  if (weightsVersion(model) !== version)
    throw new InputError(`The weights ${version} in Redis do not match their hash`);
  return model;
}

export interface Link {
  bullmq: typeof BullMq;
  redis: Redis;
  /** The host and port alone, which are safe to print. */
  address: string;
  /** An error's message, without the password. */
  describe(error: unknown): string;
  /** One clear line, if Redis answered with an error that waiting won't mend. */
  refusal(error: unknown): InputError | undefined;
}

/** Redis's own answers that pass by themselves. */
const PASSING = /^(LOADING|BUSY|MASTERDOWN|TRYAGAIN|UNBLOCKED|NOSCRIPT)\b/;

/** Tries what the queue needs of a server, so that a refusal shows before any job is taken. */
async function checkServer(redis: Redis): Promise<void> {
  if (/^(cluster_enabled:1|redis_mode:(cluster|sentinel))/m.test(await redis.info()))
    throw new Error("it is a cluster or a sentinel, and the queue needs a plain server");
  // The client carries on in database 0 if its own choice fails.
  if (redis.options.db) await redis.select(redis.options.db);
  const keys = [`bull:${QUEUE_NAME}:probe`, weightsKey("probe")];
  await redis.eval("return redis.call('del', unpack(KEYS))", keys.length, ...keys);
  // The command must find a member, since a very short timeout never ends before Redis 7.0.8.
  await Promise.all([redis.zadd(keys[0], 0, randomUUID()), redis.bzpopmin(keys[0], 1)]);
}

async function loadPackages(): Promise<[typeof BullMq, typeof Redis]> {
  try {
    return [await import("bullmq"), (await import("ioredis")).Redis];
  } catch (error) {
    if (errorCode(error) !== "ERR_MODULE_NOT_FOUND") throw error;
    throw new InputError("Redis needs two optional packages that are not both installed: npm install bullmq ioredis");
  }
}

/** Fails at once if Redis can't be reached now. After that, it reconnects for as long as it takes. */
export async function connect(url: string, notice: (line: string) => void): Promise<Link> {
  // Nothing of a bad URL is shown, since any part of it might be the password.
  if (
    !/^rediss?:\/\/[^/]/.test(url) ||
    !URL.canParse(url) ||
    !/^\/?\d*$/.test(new URL(url).pathname) ||
    url.includes("#")
  ) {
    throw new InputError(
      "The Redis URL must look like redis://[:PASSWORD@]HOST[:PORT][/DB], with the password percent-encoded",
    );
  }
  const { host: address, hostname, protocol, password } = new URL(url);
  const [bullmq, Client] = await loadPackages();
  const secrets = password
    ? [password, new URLSearchParams(`p=${password.replaceAll("+", "%2B")}`).get("p") ?? password]
    : [];
  const describe = (error: unknown): string =>
    secrets.reduce((text, secret) => text.replaceAll(secret, "***"), messageOf(error) || errorCode(error));

  const refused = (error: unknown): InputError => new InputError(`Cannot use Redis at ${address}: ${describe(error)}`);
  const refusal = (error: unknown): InputError | undefined =>
    error instanceof Error && error.name === "ReplyError" && !PASSING.test(error.message) ? refused(error) : undefined;

  let hasConnected = false;
  let firstError: unknown;
  const redis = new Client(url, {
    // A server that shares its address with others chooses its certificate by this name, which must not be an IP address.
    ...(protocol === "rediss:" && !isIP(hostname.replace(/^\[|\]$/g, "")) && { tls: { servername: hostname } }),
    lazyConnect: true,
    maxRetriesPerRequest: null,
    // The client's ready check would print a warning of its own if Redis denied it.
    enableReadyCheck: false,
    retryStrategy: () => (hasConnected ? 500 : null),
  });
  redis.on("error", (error) => (firstError ??= error));
  const timer = setTimeout(() => redis.stream.destroy(new Error("no answer")), CONNECT_MILLISECONDS);
  try {
    await redis.connect();
    await checkServer(redis);
  } catch (error) {
    const isReached = redis.status === "ready";
    if (redis.status !== "end") redis.disconnect();
    throw isReached
      ? refused(error)
      : new InputError(`Cannot reach Redis at ${address}: ${describe(firstError ?? error)}`);
  } finally {
    clearTimeout(timer);
  }
  hasConnected = true;
  // After a restart, commands then wait until Redis has loaded its data.
  redis.options.enableReadyCheck = true;

  let isDown = false;
  const noteChange = (nowDown: boolean) => (): void => {
    if (isDown !== nowDown)
      notice(nowDown ? `Lost Redis at ${address}; waiting for it` : `Redis at ${address} is back`);
    isDown = nowDown;
  };
  redis.on("reconnecting", noteChange(true)).on("ready", noteChange(false));
  return { bullmq, redis, address, describe, refusal };
}

/** Commands wait for a Redis that is down, and closing must not. */
export async function withinSeconds(seconds: number, work: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([
    work.catch(() => undefined),
    new Promise((resolve) => (timer = setTimeout(resolve, 1000 * seconds))),
  ]);
  clearTimeout(timer);
}
