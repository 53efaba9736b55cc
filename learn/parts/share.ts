// A run's work is cut into a fixed number of parts. A part gives the same numbers on whichever thread it runs, and the
// parts' results are added up in order, so a seed gives the same run whatever the number of threads.
import { ImitationPart } from "../imitation/imitation-part.js";
import type { Seat } from "../networks/optimizer.js";
import { PpoPart } from "../ppo/ppo-part.js";
import type { Replica } from "../training/learner.js";
import { Means, type Sums } from "../training/means.js";

export interface Part<Order> {
  /** Carries out an order, which may add to the optimizer's gradients. False means that it was interrupted. */
  work(order: Order, means: Means): Promise<boolean>;
}

export interface Round<Order> {
  /** One for each of the share's parts. */
  orders: Order[];
  givesGradients: boolean;
}

/** The parts that one thread works on: part `i` belongs to thread `i % threads`. */
export class Share<Order> {
  private readonly indices: number[];
  private readonly parts: Part<Order>[];

  constructor(
    private readonly replica: Replica,
    { parts, threads, thread }: Seat,
  ) {
    this.indices = [...Array(parts).keys()].filter((part) => part % threads === thread);
    this.parts = this.indices.map(
      (index) =>
        (replica.config.algorithm === "ppo" ? new PpoPart(replica, index) : new ImitationPart(replica)) as Part<Order>,
    );
  }

  /** Each part's figures, or `null` if it was interrupted. */
  async work({ orders, givesGradients }: Round<Order>): Promise<Sums[] | null> {
    const reports: Sums[] = [];
    for (const [nth, part] of this.parts.entries()) {
      const means = new Means();
      const work = (): Promise<boolean> => part.work(orders[nth], means);
      if (!(await (givesGradients ? this.replica.optimizer.forPart(this.indices[nth], work) : work()))) return null;
      reports.push(means.sums);
    }
    return reports;
  }
}
