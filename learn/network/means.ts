export type Sums = Map<string, [sum: number, count: number]>;

/** Running means of named figures. */
export class Means {
  readonly sums: Sums = new Map();

  /** Of all these, added up in order. */
  static of(all: Sums[]): Means {
    const means = new Means();
    for (const sums of all) means.addAll(sums);
    return means;
  }

  add(name: string, sum: number, count = 1): void {
    const known = this.sums.get(name);
    if (!known) return void this.sums.set(name, [sum, count]);
    known[0] += sum;
    known[1] += count;
  }

  addAll(sums: Sums): void {
    for (const [name, [sum, count]] of sums) this.add(name, sum, count);
  }

  /** The sum of a figure that is no mean, and so is left out from now on. */
  take(name: string): number {
    const [sum] = this.sums.get(name) ?? [0];
    this.sums.delete(name);
    return sum;
  }

  toFigures(): Record<string, number> {
    return Object.fromEntries([...this.sums].map(([name, [sum, count]]) => [name, sum / count]));
  }
}
