// A run's work is cut into a fixed number of parts. A part gives the same numbers on whichever thread it runs, and the
// parts' results are added up in order, so a seed gives the same run whatever the number of threads.
import { ImitationPart } from "../imitation/imitation-part.js";
import { PpoPart } from "../ppo/ppo-part.js";
import type { Replica } from "../training/learner.js";
import { Means, type Sums } from "../training/means.js";

export interface Part<Order> {
  /** Carries out an order, which may add to the optimizer's gradients. False means that it was interrupted. */
  work(order: Order, means: Means): Promise<boolean>;
}

/** Memory that all threads see. */
export interface Exchange {
  weights: Float32Array;
  /** One for each part; or none, if there is one part. */
  gradients: Float32Array[];
}

export interface Round<Order> {
  /** One for each of the share's parts. */
  orders: Order[];
  givesGradients: boolean;
}

/** The parts that one thread works on. */
export class Share<Order> {
  private readonly parts: Part<Order>[];

  constructor(
    private readonly replica: Replica,
    private readonly indices: readonly number[],
    private readonly exchange: Exchange,
  ) {
    this.parts = indices.map(
      (index) =>
        (replica.config.algorithm === "ppo" ? new PpoPart(replica, index) : new ImitationPart(replica)) as Part<Order>,
    );
  }

  /** Each part's figures, or `null` if it was interrupted. */
  async work({ orders, givesGradients }: Round<Order>): Promise<Sums[] | null> {
    const { gradients } = this.exchange;
    const reports: Sums[] = [];
    for (const [nth, part] of this.parts.entries()) {
      const means = new Means();
      if (!(await part.work(orders[nth], means))) return null;
      if (givesGradients && gradients.length > 0) this.replica.optimizer.moveGradientsTo(gradients[this.indices[nth]]);
      reports.push(means.sums);
    }
    return reports;
  }
}
