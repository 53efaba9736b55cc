// Many runs side by side: one on each core, here or on the workers of other machines.
import { setMaxListeners } from "node:events";
import { InputError, messageOf } from "../../core/errors.js";
import type { Variant } from "../../core/types.js";
import { packError, unpackError } from "../../platform/thread-errors.js";
import { ALGORITHMS } from "../algorithms/index.js";
import { NamedAgents } from "../network/agents/named-agents.js";
import type { RedisJobQueue } from "../self-play/redis-job-queue.js";
import { describeChange, fingerprintsOf } from "./fingerprints.js";
import { openRedisQueue } from "./redis-worker.js";
import { hasBegun, readRun, type Fingerprints } from "./run-folder.js";
import { RUN_JOB, toPortable, trainRemotely } from "./run-job.js";
import { type RunOrder, RunPool, type RunSettings } from "./run-pool.js";
import { settingsOf, variantOf } from "./settings.js";
import { joinExperiment } from "./train-options.js";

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

/** Notices that say nothing here, where every run has one thread and may be at its goal already. */
const NEEDLESS_NOTICE = /^Back end|already reached its goal/;

/** Puts a run's name before an error's message. */
function naming(name: string, error: unknown): Error {
  return unpackError({ ...packError(error), message: `${name}: ${messageOf(error)}` });
}

/** Refuses what can be refused before any run begins. Gives the rules under which their networks can meet. */
export async function checkSettings(all: readonly Omit<RunOrder, "out">[], travels: boolean): Promise<void> {
  const variants = new Set<Variant | undefined>();
  for (const { name, settings } of all) {
    try {
      const joined = await joinExperiment({ ...settings, out: "." });
      const own = (["resume", "redis", "seed", "workers"] as const).find((key) => settings[key] !== undefined);
      if (own) throw new InputError(`${own} is the comparison's to set, and not a variant's`);
      const { algorithm } = settingsOf(joined, undefined);
      if (travels) toPortable(joined);
      // Imitation takes its variant from its data.
      if (!ALGORITHMS[algorithm].takesVariantFromData || joined.variant)
        variants.add(await variantOf({ ...settings, out: "." }));
    } catch (error) {
      throw naming(name, error);
    }
  }
  if (variants.size > 1) throw new InputError("Networks for Dice Chess and for standard chess can't be compared");
}

/** The fingerprints that a run with these settings would get now. */
async function presentFingerprints(settings: RunSettings): Promise<Fingerprints> {
  const options = await joinExperiment({ ...settings, out: "." });
  const agents = new NamedAgents(await variantOf({ ...settings, out: "." }));
  return fingerprintsOf(options, settingsOf(options, undefined), agents).finally(() => agents.close());
}

/** Refuses runs that were trained with an experiment, first weights, opponents or data that have changed since. */
export async function checkUnchanged(settings: RunSettings, folders: readonly string[]): Promise<void> {
  const begun = folders.filter(hasBegun);
  const present = begun.length > 0 ? await presentFingerprints(settings) : {};
  for (const folder of begun) {
    const change = describeChange((await readRun(folder)).fingerprints, present);
    if (change)
      throw new InputError(
        `When the run ${folder} was trained, ${change}: put those back, or compare in another folder`,
      );
  }
}

/** Begins each run or carries it on. If one fails, the others save what they have. */
export async function trainMany(orders: readonly RunOrder[], options: ManyRunsOptions): Promise<void> {
  const { workers, redis, onProgress, onNotice } = options;
  const stop = new AbortController();
  const follow = (): void => stop.abort(options.signal.reason);
  options.signal.throwIfAborted();
  options.signal.addEventListener("abort", follow);
  setMaxListeners(0, stop.signal);
  const shares = new Map<RunOrder, number>();
  const said = new Set<string>();
  const report = (order: RunOrder, news: number | string): void => {
    if (typeof news === "number")
      onProgress([...shares.set(order, news).values()].reduce((sum, share) => sum + share) / orders.length);
    else if (!NEEDLESS_NOTICE.test(news) && said.size < said.add(news).size) onNotice(`${order.name}: ${news}`);
  };
  const attempt = async (order: RunOrder, train: () => Promise<void>): Promise<void> => {
    try {
      await train();
      report(order, 1);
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
  const remote =
    away.length > 0
      ? await openRedisQueue(options.id, RUN_JOB, { redis: redis as string, workers, onNotice })
      : undefined;
  const lanes = Math.min(here.length, Math.max(1, workers));
  const pool = new RunPool();
  const workThrough = async (): Promise<void> => {
    for (let order; !stop.signal.aborted && (order = here.shift());) {
      const own = order;
      await attempt(own, () => pool.train(own, stop.signal, (news) => report(own, news)));
    }
  };
  await Promise.all([
    ...Array.from({ length: lanes }, workThrough),
    ...away.map((order) =>
      attempt(order, async () =>
        trainRemotely(remote as RedisJobQueue, order, await presentFingerprints(order.settings), stop.signal),
      ),
    ),
  ]);
  options.signal.removeEventListener("abort", follow);
  await Promise.all([pool.close(), remote?.close()]);
  stop.signal.throwIfAborted();
}
