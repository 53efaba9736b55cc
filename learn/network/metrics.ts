export type MetricSums = Map<string, [sum: number, count: number]>;

/** Running means of named metrics. */
export class MetricAccumulator {
  readonly sums: MetricSums = new Map();

  /** Adds up several accumulators' sums, in order. */
  static of(all: MetricSums[]): MetricAccumulator {
    const metrics = new MetricAccumulator();
    for (const sums of all) metrics.addAll(sums);
    return metrics;
  }

  add(name: string, sum: number, count = 1): void {
    const known = this.sums.get(name);
    if (!known) return void this.sums.set(name, [sum, count]);
    known[0] += sum;
    known[1] += count;
  }

  addAll(sums: MetricSums): void {
    for (const [name, [sum, count]] of sums) this.add(name, sum, count);
  }

  /** Removes a metric that is a total and no mean, and gives that total. */
  take(name: string): number {
    const [sum] = this.sums.get(name) ?? [0];
    this.sums.delete(name);
    return sum;
  }

  means(): Record<string, number> {
    return Object.fromEntries([...this.sums].map(([name, [sum, count]]) => [name, sum / count]));
  }
}
