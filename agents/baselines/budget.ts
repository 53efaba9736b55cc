const NODES_BETWEEN_CLOCK_READS = 256;

/** The nodes or milliseconds that one turn may take, whichever runs out first. */
export class Budget {
  private readonly began = performance.now();
  spent = 0;
  private nextClockRead = 0;
  private timeUsed = 0;

  constructor(
    private readonly nodes: number,
    private readonly milliseconds: number,
    private readonly shouldStop?: () => boolean,
  ) {}

  /** Counts the nodes, and returns whether less than `share` of the budget is gone. */
  spend(nodes: number, share = 1): boolean {
    this.spent += nodes;
    if ((this.milliseconds < Infinity || this.shouldStop) && this.spent >= this.nextClockRead) {
      this.nextClockRead = this.spent + NODES_BETWEEN_CLOCK_READS;
      this.timeUsed = this.shouldStop?.() ? Infinity : (performance.now() - this.began) / this.milliseconds;
    }
    return this.spent < share * this.nodes && this.timeUsed < share;
  }
}
