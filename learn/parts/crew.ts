import * as tf from "@tensorflow/tfjs-core";
import { LockStep } from "../../platform/lock-step.js";
import type { Chore, Seat } from "../networks/optimizer.js";
import { serializeModel } from "../storage/model-files.js";
import { type Learner, takeStep } from "../training/learner.js";
import type { Means, Sums } from "../training/means.js";
import type { ShareSetup, ShareTask } from "./share-worker.js";
import { type Round, Share } from "./share.js";

/** Longer than one thread usually waits for another. A thread that sleeps may wake on a core that is in use. */
const SPIN_MILLISECONDS = 10;

/** This thread, which is thread 0, and its helpers. */
export class Crew<Order> {
  private constructor(
    private readonly learner: Learner,
    private readonly own: Share<Order>,
    private readonly helpers: LockStep<ShareSetup, ShareTask<Order>, Sums[]>,
  ) {}

  static async start<Order>(learner: Learner, threads: number): Promise<Crew<Order>> {
    const { config, network, optimizer } = learner;
    const seatOf = (thread: number): Seat => ({ parts: config.parts, threads, thread, common: optimizer.common });
    const backend = tf.getBackend() === "cpu" ? "cpu" : "wasm";
    const setups: ShareSetup[] = [];
    for (let thread = 1, model; thread < threads; thread++) {
      model ??= await serializeModel(network.model);
      setups.push({ config, backend, model, seat: seatOf(thread) });
    }
    const describeDeath = (_: number, cause: string): string => `A training thread stopped: ${cause}`;
    return new Crew(
      learner,
      new Share(learner, seatOf(0)),
      new LockStep("share", setups, describeDeath, SPIN_MILLISECONDS),
    );
  }

  get threads(): number {
    return 1 + this.helpers.threads.length;
  }

  /** Gives each part its order, and adds their figures to `means`. False means that the run was interrupted. */
  ask(orderFor: (part: number) => Order, means: Means): Promise<boolean> {
    return this.run(orderFor, false, means);
  }

  /** The same for orders that give gradients, with which it then takes one step. */
  async learn(orderFor: (part: number) => Order, learningRate: number, means: Means): Promise<boolean> {
    if (!(await this.run(orderFor, true, means))) return false;
    await takeStep(this.learner, learningRate, means, (chore) => this.everywhere(chore));
    return true;
  }

  /** An interrupt does not cut a chore short, so a checkpoint never holds half a step. */
  everywhere(chore: Chore): Promise<void> {
    this.begin(() => ({ chore }));
    this.learner.optimizer.doChore(chore);
    return this.helpers.finish();
  }

  close(): Promise<void> {
    return this.helpers.close(new Error("The run has ended"));
  }

  private begin(taskOf: (thread: number) => ShareTask<Order>): void {
    for (let thread = 1; thread < this.threads; thread++) this.helpers.post(thread - 1, taskOf(thread));
    this.helpers.begin();
  }

  private async run(orderFor: (part: number) => Order, givesGradients: boolean, means: Means): Promise<boolean> {
    const { learner, threads, helpers } = this;
    const orders = Array.from({ length: learner.config.parts }, (_, part) => orderFor(part));
    const roundOf = (thread: number): Round<Order> => ({
      orders: orders.filter((_, part) => part % threads === thread),
      givesGradients,
    });
    this.begin(roundOf);
    const own = await this.own.work(roundOf(0));
    if (!own || (await learner.interrupt.race(helpers.finish())) === null) return false;
    const reports = [own, ...helpers.replies()];
    orders.forEach((_, part) => means.addAll(reports[part % threads][Math.floor(part / threads)]));
    return true;
  }
}
