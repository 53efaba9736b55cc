import { setMaxListeners } from "node:events";
import { untilAborted } from "../../platform/abort.js";
import type { Pool } from "../../platform/pool.js";
import { openPool } from "../../platform/thread-pool.js";
import { backendFor, ensureBackend } from "../backend/choose.js";
import { needsThisThread, type Network, openNetwork } from "../network/network.js";
import { deserializeModel, type ModelFiles } from "../storage/model-files.js";
import type { ActorTask } from "./actor.js";
import type { Task } from "./job.js";
import { whileServing } from "./served-network.js";

/** Actor threads. They run a job's network themselves, unless only this thread has its back end or its layers. */
export class ActorPool {
  /** By the text of a `model.json`, which all the versions of one run's weights share. */
  private readonly isServed = new Map<string, Promise<boolean>>();
  private readonly underWay = new Set<Promise<unknown>>();
  private readonly closing = new AbortController();

  private constructor(private readonly threads: Pool<ActorTask, unknown>) {
    // Each job in flight listens.
    setMaxListeners(0, this.closing.signal);
  }

  static async open(workers: number): Promise<ActorPool> {
    return new ActorPool(await openPool("actor", workers));
  }

  /** The job's games, unchecked. */
  async play({ job, model }: Task): Promise<unknown> {
    if (!(await this.decide(model))) return this.threads.run({ job, model });
    const played = withNetwork(model, (network) =>
      // A job that is still queued when the threads close would never settle.
      whileServing(network, (served) =>
        untilAborted(this.threads.run({ job, served }, [served.port]), this.closing.signal),
      ),
    );
    this.underWay.add(played);
    return played.finally(() => this.underWay.delete(played));
  }

  async close(): Promise<void> {
    this.closing.abort(new Error("The actors were stopped"));
    await Promise.allSettled([this.threads.close(), ...this.underWay]);
  }

  private decide(model: ModelFiles): Promise<boolean> {
    const decision =
      this.isServed.get(model.json) ?? withNetwork(model, ({ compiled }) => Promise.resolve(needsThisThread(compiled)));
    this.isServed.set(model.json, decision);
    return decision;
  }
}

async function withNetwork<T>(files: ModelFiles, work: (network: Network) => Promise<T>): Promise<T> {
  await ensureBackend();
  const model = await deserializeModel(files);
  try {
    await backendFor(model, "play");
    return await work(openNetwork(model));
  } finally {
    model.dispose();
  }
}
