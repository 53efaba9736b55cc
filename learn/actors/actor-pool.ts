import { setMaxListeners } from "node:events";
import { untilAborted } from "../../platform/abort.js";
import type { Pool } from "../../platform/pool.js";
import { openPool } from "../../platform/thread-pool.js";
import { backendFor } from "../backend/choose.js";
import { Interrupt } from "../network/interrupt.js";
import { needsThisThread } from "../network/network.js";
import type { ActorTask } from "./actor.js";
import { type ActorCode, type JobNetwork, openJobNetwork } from "./job-network.js";
import type { Job, Task } from "./job.js";
import { playJob } from "./play-job.js";
import { whileServing } from "./served-network.js";

/** Actor threads. They run a job's network themselves, unless only this thread has its back end, its layers or its planes. */
export class ActorPool {
  /** By the text of a `model.json`, which all the versions of one run's weights share. */
  private readonly staysHere = new Map<string, Promise<boolean>>();
  private readonly underWay = new Set<Promise<unknown>>();
  private readonly closing = new AbortController();
  private readonly interrupt = new Interrupt(this.closing.signal);

  private constructor(
    private readonly threads: Pool<ActorTask, unknown>,
    private readonly code: ActorCode,
  ) {
    // Each job in flight listens.
    setMaxListeners(0, this.closing.signal);
  }

  static async open(workers: number, code: ActorCode): Promise<ActorPool> {
    return new ActorPool(await openPool("actor", workers), code);
  }

  /** The job's games, unchecked. */
  async play(task: Task): Promise<unknown> {
    if (!(await this.decide(task))) return this.threads.run({ ...task, module: this.code.module });
    const played = this.withNetwork(task, (opened) => this.playWith(task.job, opened));
    this.underWay.add(played);
    return played.finally(() => this.underWay.delete(played));
  }

  async close(): Promise<void> {
    this.closing.abort(new Error("The actors were stopped"));
    await Promise.allSettled([this.threads.close(), ...this.underWay]);
  }

  private decide(task: Task): Promise<boolean> {
    const hasModule = this.code.module !== undefined;
    const decision =
      this.staysHere.get(task.model.json) ??
      this.withNetwork(task, ({ network, planes }) =>
        Promise.resolve(needsThisThread(network.compiled, hasModule) || (planes !== undefined && !hasModule)),
      );
    this.staysHere.set(task.model.json, decision);
    return decision;
  }

  /** A hook needs the games themselves, which can't be sent, and a judge can't wait: so then all the play is here. */
  private playWith(job: Job, opened: JobNetwork): Promise<unknown> {
    if (opened.planes ?? job.td) return playJob(job, opened, this.interrupt);
    // A job that is still queued when the threads close would never settle.
    return whileServing(opened.network, (served) =>
      untilAborted(this.threads.run({ job, served }, [served.port]), this.closing.signal),
    );
  }

  private async withNetwork<T>(task: Task, work: (opened: JobNetwork) => Promise<T>): Promise<T> {
    const opened = await openJobNetwork(task, this.code, (model) => backendFor(model, "play"));
    return work(opened).finally(() => opened.network.model.dispose());
  }
}
