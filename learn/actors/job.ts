import * as v from "valibot";
import { check, matching, wholeNumber } from "../../core/schema.js";
import { tuningKeys } from "../../agents/search/settings.js";
import type { ModelFiles } from "../storage/model-files.js";
import { configKeys } from "../run/config.js";

const { variant, enPassant, maxTurns, simulations, epsilon, depth, gamesPerJob } = configKeys;
export const runIdSchema = matching(/^[0-9a-f-]{36}$/, "a UUID");
/** The start of the hash of a model's files. */
export const weightsSchema = matching(/^[0-9a-f]{16}$/, "16 hexadecimal digits");

const jobSchema = v.object({
  /** Workers of earlier releases would pass over what they don't know, so a job with `search`, `planes` or `td` has 2. */
  version: v.picklist([1, 2]),
  run: runIdSchema,
  index: wholeNumber(0),
  /** Game `k` of the job has the seed `${seed}/${k}`. */
  seed: v.string(),
  weights: weightsSchema,
  rules: v.object({ variant, enPassant, maxTurns }),
  simulations,
  /** Those of the search's other settings that are not the usual ones. */
  search: v.optional(v.partial(v.object(tuningKeys))),
  /** Given if the games are played by afterstates, and not by search. */
  td: v.optional(v.object({ epsilon, depth })),
  /** If the network reads a hook's planes: the hash of some, by which a worker knows that it has the same hook. */
  planes: v.optional(v.string()),
  games: gamesPerJob,
  /** Game `k` starts from entry `k`, going round. */
  fens: v.pipe(v.array(v.string()), v.minLength(1), v.maxLength(1024)),
});

/** Plain data that decides some games completely, so that it can be run again anywhere. */
export type Job = v.InferOutput<typeof jobSchema>;

export interface Task {
  job: Job;
  model: ModelFiles;
}

export function parseJob(data: unknown): Job {
  return check(jobSchema, data, "job");
}

/** Takes jobs to actors and brings their games back: threads here, or a queue. */
export interface JobQueue {
  submit(task: Task): Promise<void>;
  /** What an actor returned for a submitted job, unchecked. */
  result(index: number): Promise<unknown>;
  /** Forgets a job, once its games are stored. */
  release(index: number): Promise<void>;
  close(): Promise<void>;
}
