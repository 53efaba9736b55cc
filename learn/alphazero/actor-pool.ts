import { openPool, type Pool } from "../../platform/thread-pool.js";
import { backendFor, ensureBackend, needsThisThread } from "../backend/choose.js";
import type { Network } from "../networks/network.js";
import { openNetwork } from "../networks/open-network.js";
import { deserializeModel, type ModelFiles } from "../storage/model-files.js";
import type { ActorTask } from "./actor.js";
import type { Task } from "./job.js";
import { whileServing } from "./served-network.js";

/** Actor threads. They run a job's network themselves, unless only this thread has its back end or its layers. */
export class ActorPool {
  /** By the text of a `model.json`, which all the versions of one run's weights share. */
  private readonly isServed = new Map<string, Promise<boolean>>();
  private readonly underWay = new Set<Promise<unknown>>();
  private stop: (reason: Error) => void = () => undefined;
  private readonly closed = new Promise<never>((_, reject) => (this.stop = reject));

  private constructor(private readonly threads: Pool<ActorTask, unknown>) {
    this.closed.catch(() => undefined);
  }

  static async open(workers: number): Promise<ActorPool> {
    return new ActorPool(await openPool("actor", workers));
  }

  /** The job's games, unchecked. */
  async play({ job, model }: Task): Promise<unknown> {
    if (!(await this.decide(model))) return this.threads.run({ job, model });
    const played = withNetwork(model, (network) =>
      whileServing(network, (served) => Promise.race([this.threads.run({ job, served }, [served.port]), this.closed])),
    );
    this.underWay.add(played);
    return played.finally(() => this.underWay.delete(played));
  }

  async close(): Promise<void> {
    this.stop(new Error("The actors were stopped"));
    await Promise.allSettled([this.threads.close(), ...this.underWay]);
  }

  private decide(model: ModelFiles): Promise<boolean> {
    const decision =
      this.isServed.get(model.json) ??
      withNetwork(model, async (network) => {
        await backendFor(network, true);
        return needsThisThread(network);
      });
    this.isServed.set(model.json, decision);
    return decision;
  }
}

async function withNetwork<T>(files: ModelFiles, work: (network: Network) => Promise<T>): Promise<T> {
  await ensureBackend();
  const model = await deserializeModel(files);
  try {
    return await work(openNetwork(model));
  } finally {
    model.dispose();
  }
}
