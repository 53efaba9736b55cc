// A whole run as a job. It holds settings alone, which name no code and no file, and its result is the run's own files.
import { randomUUID } from "node:crypto";
import { mkdtemp, readdir, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Redis } from "ioredis";
import * as v from "valibot";
import { InputError, quote } from "../../core/errors.js";
import { check, matching, wholeNumber } from "../../core/schema.js";
import { needsNoFiles } from "../../agents/named/load-agent.js";
import { configKeys } from "../run/config.js";
import type { JoinedOptions } from "../run/experiment.js";
import type { RunPool } from "../run/run-pool.js";
import { agentsIn } from "../run/settings.js";
import { experimentSchema, givenConfig, hooksIn } from "../run/train-options.js";
import type { ModelFiles } from "../storage/model-files.js";
import { listSteps } from "../storage/step-folders.js";
import { runIdSchema, weightsSchema } from "./job.js";
import { ABANDONED_SECONDS } from "./redis-connection.js";

export const RUN_JOB = "run";

const { minutes, steps, games, backend } = experimentSchema.entries;
const settingsSchema = v.strictObject({
  ...v.partial(v.omit(v.object(configKeys), ["data"])).entries,
  minutes,
  steps,
  games,
  backend,
});

const runJobSchema = v.object({
  version: v.literal(1),
  run: runIdSchema,
  index: wholeNumber(0),
  settings: settingsSchema,
  /** Of the first model, if the settings alone don't make it. */
  weights: v.optional(weightsSchema),
});
export type RunJob = v.InferOutput<typeof runJobSchema>;

/** All that a result may hold. */
const RUN_FILE =
  /^(config\.json|metrics\.jsonl|curve\.svg|(checkpoints|history)\/\d{12}\/(manifest\.json|model\.json|weights\.bin|optimizer\.bin))$/;

/** The files lie in a hash of their own, since BullMQ copies a job's result into its stream of events. */
export const runResultSchema = v.object({ id: runIdSchema, files: v.array(matching(RUN_FILE, "a file of a run")) });

export function filesKey(id: string): string {
  return `dicechess-env:files:${id}`;
}

function checkAgents(settings: RunJob["settings"]): void {
  const local = agentsIn(settings).find((name) => !needsNoFiles(name));
  if (local !== undefined)
    throw new InputError(`Only settings and saved models travel through Redis, and not the agent ${quote(local)}`);
}

export function parseRunJob(data: unknown): RunJob {
  const job = check(runJobSchema, data, "job");
  checkAgents(job.settings);
  return job;
}

/** The settings of a run that can be trained elsewhere. */
export function toPortable(options: JoinedOptions): RunJob["settings"] {
  const local =
    hooksIn(options)
      .map((name) => `the hook ${name}`)
      .at(0) ??
    (options.data && "the files of data");
  if (local) throw new InputError(`Only settings and saved models travel through Redis, and not ${local}`);
  const settings = {
    ...givenConfig(options),
    minutes: options.minutes,
    steps: options.steps,
    games: options.games,
    backend: options.backend,
  };
  checkAgents(settings);
  return settings;
}

/** A worker's side: it trains in a folder of its own, and sends all but the self-play games and the older checkpoint. */
export async function trainJob(
  { settings }: RunJob,
  model: ModelFiles | undefined,
  pool: RunPool,
  redis: Redis,
  signal: AbortSignal,
): Promise<v.InferOutput<typeof runResultSchema>> {
  const out = await mkdtemp(join(tmpdir(), "dicechess-run-"));
  try {
    await pool.train({ out, settings, model }, signal, () => undefined);
    const newest = (await listSteps(out, "checkpoints")).at(-1);
    const files = (await readdir(out, { recursive: true }))
      .map((name) => name.replaceAll("\\", "/"))
      .filter(
        (name) => RUN_FILE.test(name) && (!name.startsWith("checkpoints") || Number(name.split("/")[1]) === newest),
      );
    const id = randomUUID();
    for (const name of files) {
      await redis.hset(filesKey(id), name, await readFile(join(out, name)));
      await redis.expire(filesKey(id), ABANDONED_SECONDS);
    }
    return { id, files };
  } finally {
    await rm(out, { recursive: true, force: true });
  }
}
