// What the learner and the workers share: the connection, the queue's name, and how weights are kept.
import type * as BullMq from "bullmq";
import type { Redis } from "ioredis";
import * as v from "valibot";
import { InputError, messageOf } from "../../core/errors.js";
import { check, parseJson } from "../../core/schema.js";
import { errorCode } from "../../platform/text-files.js";
import { type ModelFiles, weightsVersion } from "../storage/model-files.js";

/** One queue for all runs, so that a worker needs only the address. Job ids and weights carry their run's id. */
export const QUEUE_NAME = "dicechess-env";

const CONNECT_MILLISECONDS = 5000;

export function weightsKey(run: string): string {
  return `dicechess-env:weights:${run}`;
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
  const { host: address, password } = new URL(url);
  const [bullmq, Client] = await loadPackages();
  const secrets = password
    ? [password, new URLSearchParams(`p=${password.replaceAll("+", "%2B")}`).get("p") ?? password]
    : [];
  const describe = (error: unknown): string =>
    secrets.reduce((text, secret) => text.replaceAll(secret, "***"), messageOf(error) || errorCode(error));

  let hasConnected = false;
  let firstError: unknown;
  const redis = new Client(url, {
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: () => (hasConnected ? 500 : null),
  });
  redis.on("error", (error) => (firstError ??= error));
  const timer = setTimeout(() => redis.stream.destroy(new Error("no answer")), CONNECT_MILLISECONDS);
  try {
    await redis.connect();
    await redis.ping();
  } catch (error) {
    if (redis.status !== "end") redis.disconnect();
    throw new InputError(`Cannot reach Redis at ${address}: ${describe(firstError ?? error)}`);
  } finally {
    clearTimeout(timer);
  }
  hasConnected = true;

  let isDown = false;
  const noteChange = (nowDown: boolean) => (): void => {
    if (isDown !== nowDown)
      notice(nowDown ? `Lost Redis at ${address}; waiting for it` : `Redis at ${address} is back`);
    isDown = nowDown;
  };
  redis.on("reconnecting", noteChange(true)).on("ready", noteChange(false));
  return { bullmq, redis, address, describe };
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
