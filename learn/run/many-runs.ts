// Many runs side by side: one on each core, here or on the workers of other machines.
import { setMaxListeners } from "node:events";
import { InputError, messageOf } from "../../core/errors.js";
import type { Variant } from "../../core/types.js";
import { RemoteRuns } from "../actors/remote-runs.js";
import { toPortable } from "../actors/run-job.js";
import { joinExperiment } from "./experiment.js";
import { hasBegun } from "./run-folder.js";
import { type RunOrder, RunPool } from "./run-pool.js";
import { settingsOf, variantOf } from "./settings.js";

export interface ManyRunsOptions {
  /** Keeps these runs' jobs apart from others' in a shared Redis. */
  id: string;
  /** How many train at once on this machine. */
  workers: number;
  redis?: string;
  signal: AbortSignal;
  onProgress: (share: number) => void;
  onNotice: (line: string) => void;
}

/** It is about one run among many, which has one thread, and may be at its goal. */
const NEEDLESS_NOTICE = /^Back end|already reached its goal/;

/** An error keeps its kind, which decides the command's status. */
function naming(name: string, error: unknown): Error {
  const Kind = error instanceof Error && error.name === "InputError" ? InputError : Error;
  return new Kind(`${name}: ${messageOf(error)}`, { cause: error });
}

/** Refuses what can be refused before any run begins. Gives the rules under which their networks can meet. */
export async function checkSettings(all: readonly Omit<RunOrder, "out">[], travels: boolean): Promise<void> {
  const variants = new Set<Variant | undefined>();
  for (const { name, settings } of all) {
    try {
      const joined = await joinExperiment({ ...settings, out: "." });
      const own = (["resume", "redis", "seed", "workers"] as const).find((key) => settings[key] !== undefined);
      if (own) throw new InputError(`${own} is the comparison's to set, and not a variant's`);
      settingsOf(joined, undefined);
      if (travels) toPortable(joined);
      // Imitation takes its variant from its data.
      if (joined.algorithm !== "imitate" || joined.variant) variants.add(await variantOf({ ...settings, out: "." }));
    } catch (error) {
      throw naming(name, error);
    }
  }
  if (variants.size > 1) throw new InputError("Networks for Dice Chess and for standard chess can't be compared");
}

/** Begins each run or carries it on. If one fails, the others save what they have. */
export async function trainMany(orders: readonly RunOrder[], options: ManyRunsOptions): Promise<void> {
  const { workers, redis, onProgress, onNotice } = options;
  const stop = new AbortController();
  const follow = (): void => stop.abort(options.signal.reason);
  options.signal.throwIfAborted();
  options.signal.addEventListener("abort", follow);
  setMaxListeners(0, stop.signal);
  const [shares, said] = [new Map<RunOrder, number>(), new Set<string>()];
  const hear = (order: RunOrder, news: number | string): void => {
    if (typeof news === "number")
      onProgress([...shares.set(order, news).values()].reduce((sum, share) => sum + share) / orders.length);
    else if (!NEEDLESS_NOTICE.test(news) && said.size < said.add(news).size) onNotice(`${order.name}: ${news}`);
  };
  const attempt = async (order: RunOrder, train: () => Promise<void>): Promise<void> => {
    try {
      await train();
      hear(order, 1);
      onNotice(
        `Trained ${order.name} (${[...shares.values()].filter((share) => share === 1).length} of ${orders.length})`,
      );
    } catch (error) {
      stop.abort(naming(order.name, error));
    }
  };

  // A run that has begun here is finished here, from its checkpoint.
  const here = orders.filter(({ out }) => redis === undefined || hasBegun(out));
  const away = orders.filter((order) => !here.includes(order));
  const remote = away.length > 0 ? await RemoteRuns.open(redis as string, options.id, workers, onNotice) : undefined;
  const lanes = Math.min(here.length, Math.max(1, workers));
  const pool = new RunPool(lanes);
  const workThrough = async (): Promise<void> => {
    for (let order; !stop.signal.aborted && (order = here.shift());) {
      const own = order;
      await attempt(own, () => pool.train(own, stop.signal, (news) => hear(own, news)));
    }
  };
  await Promise.all([
    ...Array.from({ length: lanes }, workThrough),
    ...away.map((order) => attempt(order, async () => remote?.train(order, stop.signal))),
  ]);
  options.signal.removeEventListener("abort", follow);
  await Promise.all([pool.close(), remote?.close()]);
  stop.signal.throwIfAborted();
}
