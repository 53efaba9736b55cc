// Joins the options that `train` was given with those of their experiment's module.
import * as v from "valibot";
import { check, pathSchema } from "../../core/schema.js";
import { HOOK_NAMES } from "../experiment/hooks.js";
import { loadExperiment } from "../experiment/module.js";
import { experimentSchema, type TrainOptions, trainOptionsSchema } from "./train-options.js";

export interface JoinedOptions extends TrainOptions {
  /** The hooks that no module holds, and that other threads therefore lack. */
  closures: string[];
  /** Whether `model` was given beside the module, which then need not know its classes. */
  hasStrayModel: boolean;
}

const GOALS = ["minutes", "steps", "games"] as const;

function defined<T extends object>(options: T): T {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as T;
}

/** What is given outright goes before the module's: a goal before its goal, and `init` before its `model`. */
export async function joinExperiment(options: TrainOptions): Promise<JoinedOptions> {
  const { experiment: path } = check(
    v.looseObject({ experiment: v.optional(pathSchema) }),
    options,
    "training options",
  );
  const module = path === undefined ? {} : await loadExperiment(path);
  check(experimentSchema, module, `experiment ${path}`);
  const given = defined(options);
  const joined = { ...module, ...given };
  if (GOALS.some((goal) => goal in given)) for (const goal of GOALS) joined[goal] = given[goal];
  if ("model" in given) joined.init = given.init;
  if (given.resume) joined.init = given.init;
  check(trainOptionsSchema, joined, "training options");
  return {
    ...joined,
    closures: HOOK_NAMES.filter((name) => joined[name] !== module[name]),
    hasStrayModel: joined.model !== module.model,
    // Both want to hear.
    ...(module.onMetrics &&
      given.onMetrics &&
      given.onMetrics !== module.onMetrics && {
        onMetrics: async (...heard) => [await module.onMetrics?.(...heard), await given.onMetrics?.(...heard)],
      }),
    ...(module.onNotice &&
      given.onNotice &&
      given.onNotice !== module.onNotice && {
        onNotice: (line) => [module.onNotice?.(line), given.onNotice?.(line)],
      }),
  };
}
