// A run's config and jobs, made from what the algorithms declare. The command line uses it without loading TensorFlow.js.
import * as v from "valibot";
import { check } from "../../core/schema.js";
import { observationKeys } from "../../env/options.js";
import { algorithmOfJob, ALGORITHMS, DEFAULT_ALGORITHM, type Listed, type RunConfig } from "../algorithms/index.js";
import { COMMON_OPTIONS, type NetworkKind, type Option, type OptionTable } from "../algorithms/options.js";
import { type Job, jobSchema, type PlayJob } from "../self-play/job.js";

/** The options of all algorithms, since a stored config has them all. */
export function allOptions(): OptionTable {
  const all: OptionTable = { ...COMMON_OPTIONS };
  for (const [key, declared] of Object.values(ALGORITHMS).flatMap(({ options }) => Object.entries(options)))
    if ((all[key] ??= declared) !== declared) throw new Error(`Two algorithms declare an option ${key} of their own`);
  return all;
}

export function optionNamed(key: string): Option<unknown> | undefined {
  return allOptions()[key];
}

/** The names of the algorithms that pass a test, as words for a message. */
export function algorithmsWhere(test: (algorithm: Listed) => unknown, joint = " and "): string {
  return Object.entries(ALGORITHMS)
    .flatMap(([name, algorithm]) => (test(algorithm) ? name : []))
    .join(joint);
}

export function configKeys(): Record<string, v.GenericSchema> {
  const schemas = Object.entries(allOptions()).map(([key, { schema }]) => [key, schema] as const);
  return { ...observationKeys, algorithm: v.picklist(Object.keys(ALGORITHMS)), ...Object.fromEntries(schemas) };
}

/** `actors` is the number of threads that play. */
export function defaultConfig(
  given: Partial<RunConfig> & Pick<RunConfig, "algorithm">,
  kind: NetworkKind,
  actors: number,
): RunConfig {
  const network = kind === "other" ? "resnet" : kind;
  const { presets = {} } = ALGORITHMS[given.algorithm];
  const evaluate = (value: unknown, from: object): unknown =>
    typeof value === "function" ? Reflect.apply(value, undefined, [from]) : value;
  const initials = Object.entries(allOptions()).map(([key, { initial }]) => [
    key,
    evaluate(initial, { network, actors }),
  ]);
  const tuned = [presets.all, presets[kind] ?? presets[network]].map((preset) => evaluate(preset, given));
  return Object.assign({ algorithm: given.algorithm }, Object.fromEntries(initials), ...tuned) as RunConfig;
}

/** A stored config may lack an option that is newer than it is, or that its own algorithm does not read. */
function fillInLater(stored: Partial<RunConfig>): object {
  const own = { ...COMMON_OPTIONS, ...ALGORITHMS[stored.algorithm ?? DEFAULT_ALGORITHM]?.options };
  const unread = defaultConfig({ algorithm: DEFAULT_ALGORITHM }, "small", 1);
  const later = Object.entries(allOptions()).flatMap(([key, declared]) =>
    "earlier" in declared ? [[key, declared.earlier]] : key in own ? [] : [[key, unread[key as keyof RunConfig]]],
  );
  return { ...(Object.fromEntries(later) as object), ...stored };
}

export const storedConfigSchema = v.pipe(
  v.looseObject({}),
  v.transform(fillInLater),
  v.lazy(() => v.object(configKeys()) as unknown as v.GenericSchema<object, RunConfig>),
);

export function parseJob(data: unknown): Job {
  const job = check(jobSchema, data, "job");
  return { ...job, ...check(v.object(algorithmOfJob(job).jobKeys ?? {}), job, "job") };
}

export const playJob: PlayJob = async (job, actor) => {
  const { trainer } = await algorithmOfJob(job).load();
  return trainer.playJob?.(job, actor) ?? [];
};
