import * as tf from "@tensorflow/tfjs-core";
import type { Pool } from "../../platform/pool.js";
import { openPool } from "../../platform/thread-pool.js";
import { serializeModel } from "../storage/model-files.js";
import { type Learner, takeStep } from "../training/learner.js";
import type { Means, Sums } from "../training/means.js";
import type { ShareSetup, ShareTask } from "./share-worker.js";
import { type Exchange, Share } from "./share.js";

function sharedFloats(length: number): Float32Array {
  return new Float32Array(new SharedArrayBuffer(4 * length));
}

interface Helper<Order> {
  /** A pool of one, since a part's games stay on their thread. */
  thread: Pool<ShareTask<Order>, Sums[] | null>;
  /** Until it has been sent. */
  setup?: ShareSetup;
}

/** This thread and its helpers. Part `i` belongs to thread `i % threads`, and this is thread 0. */
export class Crew<Order> {
  private hasNewWeights = false;

  private constructor(
    private readonly learner: Learner,
    private readonly own: Share<Order>,
    private readonly helpers: Helper<Order>[],
    private readonly exchange: Exchange,
  ) {}

  static async start<Order>(learner: Learner, threads: number): Promise<Crew<Order>> {
    const { config, network, optimizer } = learner;
    const { parts } = config;
    const exchange = {
      weights: sharedFloats(threads > 1 ? network.model.weights.reduce((sum, one) => sum + one.read().size, 0) : 0),
      gradients: Array.from({ length: parts > 1 ? parts : 0 }, () => sharedFloats(optimizer.moments.length / 2)),
    };
    const indicesOf = (thread: number): number[] => [...Array(parts).keys()].filter((at) => at % threads === thread);
    const own = new Share<Order>(learner, indicesOf(0), exchange);
    const backend = tf.getBackend() === "cpu" ? "cpu" : "wasm";
    const helpers: Helper<Order>[] = [];
    for (let thread = 1, model; thread < threads; thread++) {
      model ??= await serializeModel(network.model);
      const setup: ShareSetup = { config, backend, model, indices: indicesOf(thread), exchange };
      helpers.push({ setup, thread: await openPool("share", 1) });
    }
    return new Crew(learner, own, helpers, exchange);
  }

  get threads(): number {
    return 1 + this.helpers.length;
  }

  /** Gives each part its order, and adds their figures to `means`. False means that the run was interrupted. */
  ask(orderFor: (part: number) => Order, means: Means): Promise<boolean> {
    return this.run(orderFor, false, means);
  }

  /** The same for orders that give gradients, with which it then takes one step. */
  async learn(orderFor: (part: number) => Order, learningRate: number, means: Means): Promise<boolean> {
    const { learner, exchange } = this;
    if (!(await this.run(orderFor, true, means))) return false;
    if (exchange.gradients.length > 0) learner.optimizer.takeGradients(exchange.gradients);
    takeStep(learner, learningRate, means);
    this.weightsChanged();
    return true;
  }

  /** Has the helpers take this thread's weights before their next work. */
  weightsChanged(): void {
    this.hasNewWeights = true;
  }

  async close(): Promise<void> {
    await Promise.all(this.helpers.map(({ thread }) => thread.close()));
  }

  private async run(orderFor: (part: number) => Order, givesGradients: boolean, means: Means): Promise<boolean> {
    const { learner, threads, hasNewWeights } = this;
    const orders = Array.from({ length: learner.config.parts }, (_, part) => orderFor(part));
    const ordersOf = (thread: number): Order[] => orders.filter((_, part) => part % threads === thread);
    if (hasNewWeights && threads > 1) learner.optimizer.copyWeightsTo(this.exchange.weights);
    this.hasNewWeights = false;
    const others = Promise.all(
      this.helpers.map((helper, nth) => {
        const task = { orders: ordersOf(nth + 1), givesGradients, hasNewWeights, setup: helper.setup };
        helper.setup = undefined;
        return helper.thread.run(task);
      }),
    );
    // They are not waited for after an interrupt, or a failure here.
    others.catch(() => undefined);
    const own = await this.own.work({ orders: ordersOf(0), givesGradients });
    const theirs = own && (await learner.interrupt.race(others));
    if (!theirs) return false;
    const reports = [own, ...theirs] as Sums[][];
    orders.forEach((_, part) => means.addAll(reports[part % threads][Math.floor(part / threads)]));
    return true;
  }
}
