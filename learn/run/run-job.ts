// A whole run as a job. It holds settings alone, which name no code and no file, and its result is the run's own files.
import type { Redis } from "ioredis";
import { randomUUID } from "node:crypto";
import { mkdir, mkdtemp, readdir, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import * as v from "valibot";
import { needsNoFiles } from "../../agents/named/load-agent.js";
import { InputError, quote } from "../../core/errors.js";
import { check, matching, wholeNumber } from "../../core/schema.js";
import { stringifyVersioned } from "../../core/versioned-json.js";
import { untilAborted } from "../../platform/abort.js";
import { fingerprintOf } from "../../platform/fingerprint.js";
import { rename, writeWholeFile } from "../../platform/output-file.js";
import type { TrainConfig } from "../algorithms/index.js";
import { hasOwnClasses } from "../compile/survey.js";
import { readModel } from "../network/storage/load-model.js";
import { type ModelFiles, serializeModel } from "../network/storage/model-files.js";
import { CONFIG_FILE, listSteps, RUN_FORMAT } from "../network/storage/step-folders.js";
import { runIdSchema, weightsSchema, weightsVersion } from "../self-play/job.js";
import { ABANDONED_SECONDS } from "../self-play/redis-connection.js";
import type { RedisJobQueue } from "../self-play/redis-job-queue.js";
import { configKeys, optionNamed } from "./config.js";
import { firstModel } from "./first-model.js";
import { readRun, type Fingerprints } from "./run-folder.js";
import type { RunOrder, RunPool, RunSettings } from "./run-pool.js";
import { agentsIn, settingsOf } from "./settings.js";
import { commandKeys, givenConfig, hooksIn, type JoinedOptions, joinExperiment } from "./train-options.js";

export const RUN_JOB = "run";

type PortableSettings = Partial<TrainConfig> & Pick<RunSettings, "minutes" | "steps" | "games" | "backend">;

const settingsSchema = v.lazy(() => {
  const portable = Object.entries(configKeys()).filter(([key]) => !optionNamed(key)?.namesFiles);
  const { minutes, steps, games, backend } = commandKeys;
  const entries = Object.fromEntries(portable.map(([key, schema]) => [key, v.optional(schema)]));
  return v.strictObject({ ...entries, minutes, steps, games, backend }) as v.GenericSchema<PortableSettings>;
});

const runJobSchema = v.object({
  version: v.literal(1),
  run: runIdSchema,
  index: wholeNumber(0),
  settings: settingsSchema,
  /** The hash of the first model, if the settings alone don't make it. */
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
  const files = Object.keys(givenConfig(options)).filter((key) => optionNamed(key)?.namesFiles);
  const local = [
    ...hooksIn(options).map((name) => `the hook ${name}`),
    ...files.map((key) => `the files of ${key}`),
  ].at(0);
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

/** A model that the run brings is built here, under the run's seed. */
async function firstWeights(options: JoinedOptions): Promise<ModelFiles | undefined> {
  if (!options.model && options.init === undefined) return undefined;
  const { model } = await firstModel(options, settingsOf(options, undefined));
  try {
    if (hasOwnClasses(model))
      throw new InputError("Only settings and saved models travel through Redis, and not the model's own classes");
    return await serializeModel(model);
  } finally {
    if (model !== options.model) model.dispose();
  }
}

/** The comparison's side: it hands a run to the workers, and turns what comes back into an ordinary run here. */
export async function trainRemotely(
  queue: RedisJobQueue,
  { name, out, settings }: RunOrder,
  fingerprints: Fingerprints,
  signal: AbortSignal,
): Promise<void> {
  const options = await joinExperiment({ ...settings, out });
  const portable = toPortable(options);
  const model = await firstWeights(options);
  // A run gets the same number when the command is given again, and so finds its job.
  const index = Number.parseInt(
    fingerprintOf(JSON.stringify([name, portable, ...Object.values(fingerprints)])).slice(0, 12),
    16,
  );
  const job: RunJob = {
    version: 1,
    run: queue.run,
    index,
    settings: portable,
    weights: model && weightsVersion(model),
  };
  await untilAborted(queue.submit({ job, model }), signal);
  const { id, files } = check(runResultSchema, await untilAborted(queue.result(index), signal), "result of a run");
  try {
    await untilAborted(fetchRun(queue, id, files, options, fingerprints), signal);
  } finally {
    // Even a result that is of no use goes, so that the run is made again next time.
    await untilAborted(Promise.all([queue.redis.del(filesKey(id)), queue.release(index)]), signal);
  }
}

/** The folder appears by one rename, once it has been checked. */
async function fetchRun(
  { redis }: RedisJobQueue,
  id: string,
  files: string[],
  { out, seed, init }: JoinedOptions,
  fingerprints: Fingerprints,
): Promise<void> {
  const draft = `${out}.draft`;
  await rm(draft, { recursive: true, force: true });
  for (const name of files) {
    const bytes = await redis.hgetBuffer(filesKey(id), name);
    if (!bytes) throw new Error(`Its file ${name} is no longer in Redis`);
    await mkdir(dirname(join(draft, name)), { recursive: true });
    await writeWholeFile(join(draft, name), bytes);
  }
  const run = await readRun(draft);
  if (run.config.seed !== seed) throw new Error("The run that came back is not the one asked for");
  // The worker saw neither the experiment nor the folder of the first weights.
  await writeWholeFile(join(draft, CONFIG_FILE), stringifyVersioned(RUN_FORMAT, { ...run, init, fingerprints }));
  (await readModel(draft)).dispose();
  await rm(out, { recursive: true, force: true });
  await rename(draft, out);
}
