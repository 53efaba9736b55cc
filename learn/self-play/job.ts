import * as v from "valibot";
import { matching, wholeNumber } from "../../core/schema.js";
import { EN_PASSANT_RULES, type Variant, VARIANTS } from "../../core/types.js";
import type { GameRecord } from "../../formats/record.js";
import type { Interrupt } from "../../platform/abort.js";
import { fingerprintOf } from "../../platform/fingerprint.js";
import type { Evaluator } from "../network/evaluator.js";
import { type NumbersHook, sampleGames } from "../network/hooks.js";
import type { ModelFiles } from "../network/storage/model-files.js";

export const runIdSchema = matching(/^[0-9a-f-]{36}$/, "a UUID");
/** The start of the hash of a model's files. */
export const weightsSchema = matching(/^[0-9a-f]{16}$/, "16 hexadecimal digits");

export const MAX_GAMES_IN_JOB = 1024;
export const rulesKeys = {
  variant: v.picklist(VARIANTS),
  enPassant: v.picklist(EN_PASSANT_RULES),
  maxTurns: wholeNumber(1, 5000),
};

/** What every job has. Its algorithm adds keys of its own. */
export const jobSchema = v.looseObject({
  /** A worker passes over keys that it does not know, so a job that needs newer ones has a higher version, which it refuses. */
  version: wholeNumber(1, 3),
  run: runIdSchema,
  index: wholeNumber(0),
  /** Game `k` of the job has the seed `${seed}/${k}`. */
  seed: v.string(),
  weights: weightsSchema,
  rules: v.object(rulesKeys),
  /** If the network reads a hook's planes: the hash of some, by which a worker knows that it has the same hook. Since version 2. */
  planes: v.optional(v.string()),
  games: wholeNumber(1, MAX_GAMES_IN_JOB),
  /** Game `k` starts from entry `k`, going round. */
  fens: v.pipe(v.array(v.string()), v.minLength(1), v.maxLength(MAX_GAMES_IN_JOB)),
});

/** Plain data that decides some games completely, so that it can be run again anywhere. */
export type Job = v.InferOutput<typeof jobSchema>;

export interface JobWithModel {
  job: Job;
  model: ModelFiles;
}

export interface Actor {
  /** For a model with a value alone it is a `Network` on this thread, since judging afterstates can't wait for an answer. */
  evaluator: Evaluator;
  planes?: NumbersHook;
  /** On the main thread, play must poll it. */
  interrupt?: Interrupt;
}

export type PlayJob = (job: Job, actor: Actor) => Promise<GameRecord[]>;

/** Takes jobs to actors and brings their games back: threads here, or a queue. */
export interface JobQueue {
  submit(order: JobWithModel): Promise<void>;
  /** What an actor returned for a submitted job, unchecked. */
  result(index: number): Promise<unknown>;
  /** Forgets a job, once its games are stored. */
  release(index: number): Promise<void>;
  close(): Promise<void>;
}

/** Names weights by their content, so that one name can never mean two things. */
export function weightsVersion({ json, weights }: ModelFiles): string {
  return fingerprintOf(json, weights);
}

/** A hash of what the hook gives for some fixed positions. */
export function planesVersion(planes: NumbersHook, variant: Variant): string {
  return fingerprintOf(new Uint8Array(planes.forAll(sampleGames(variant, 16, 20)).buffer));
}
