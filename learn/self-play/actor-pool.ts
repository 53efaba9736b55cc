import { setMaxListeners } from "node:events";
import { Interrupt, untilAborted } from "../../platform/abort.js";
import type { Pool } from "../../platform/pool.js";
import { openPool } from "../../platform/thread-pool.js";
import { needsThisThread } from "../network/network.js";
import { backendFor } from "../network/placement.js";
import { type ActorCode, type ActorRequest, type JobNetwork, openJobNetwork, whileServing } from "./actor.js";
import type { Job, JobQueue, JobWithModel, PlayJob } from "./job.js";

/** Actor threads. They run a job's network themselves, unless only this thread has its back end, its layers or its planes. */
export class ActorPool implements JobQueue {
  /** By the text of a `model.json`, which all the versions of one run's weights share. */
  private readonly staysHere = new Map<string, Promise<boolean>>();
  private readonly underWay = new Set<Promise<unknown>>();
  private readonly results = new Map<number, Promise<unknown>>();
  private readonly closing = new AbortController();
  private readonly interrupt = new Interrupt(this.closing.signal);

  private constructor(
    private readonly threads: Pool<ActorRequest, unknown>,
    private readonly code: ActorCode,
    private readonly playJob: PlayJob,
  ) {
    // Each job in flight adds a listener.
    setMaxListeners(0, this.closing.signal);
  }

  static async open(workers: number, code: ActorCode, playJob: PlayJob): Promise<ActorPool> {
    return new ActorPool(await openPool("actor", workers), code, playJob);
  }

  /** The job's games, unchecked. */
  async play(order: JobWithModel): Promise<unknown> {
    if (!(await this.mustStayHere(order))) return this.threads.run({ ...order, module: this.code.module });
    const played = this.withNetwork(order, (opened) => this.playWith(order.job, opened));
    this.underWay.add(played);
    return played.finally(() => this.underWay.delete(played));
  }

  submit(order: JobWithModel): Promise<void> {
    const result = this.play(order);
    // A failure is reported when the learner asks for this job.
    result.catch(() => undefined);
    return Promise.resolve(void this.results.set(order.job.index, result));
  }

  async result(index: number): Promise<unknown> {
    return this.results.get(index);
  }

  release(index: number): Promise<void> {
    return Promise.resolve(void this.results.delete(index));
  }

  async close(): Promise<void> {
    this.closing.abort(new Error("The actors were stopped"));
    await Promise.allSettled([this.threads.close(), ...this.underWay]);
  }

  private mustStayHere(order: JobWithModel): Promise<boolean> {
    const hasModule = this.code.module !== undefined;
    const decision =
      this.staysHere.get(order.model.json) ??
      this.withNetwork(order, ({ evaluator, planes }) =>
        Promise.resolve(needsThisThread(evaluator.compiled, hasModule) || (planes !== undefined && !hasModule)),
      );
    this.staysHere.set(order.model.json, decision);
    return decision;
  }

  /** A hook needs the games themselves, and a value alone can't be waited for. Otherwise the threads still do the search. */
  private playWith(job: Job, { evaluator, planes }: JobNetwork): Promise<unknown> {
    if (planes ?? evaluator.signature.policyAt < 0)
      return this.playJob(job, { evaluator, planes, interrupt: this.interrupt });
    // A job that is still queued when the threads close would never settle.
    return whileServing(evaluator, (served) =>
      untilAborted(this.threads.run({ job, served }, [served.port]), this.closing.signal),
    );
  }

  private async withNetwork<T>(order: JobWithModel, work: (opened: JobNetwork) => Promise<T>): Promise<T> {
    const opened = await openJobNetwork(order, this.code, (model) => backendFor(model, "play"));
    return work(opened).finally(() => opened.evaluator.model.dispose());
  }
}
