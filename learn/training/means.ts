export type Sums = Map<string, [sum: number, count: number]>;

/** Running means of named figures. */
export class Means {
  readonly sums: Sums = new Map();

  add(name: string, sum: number, count = 1): void {
    const [oldSum, oldCount] = this.sums.get(name) ?? [0, 0];
    this.sums.set(name, [oldSum + sum, oldCount + count]);
  }

  addAll(sums: Sums): void {
    for (const [name, [sum, count]] of sums) this.add(name, sum, count);
  }

  total(name: string): number {
    return this.sums.get(name)?.[0] ?? 0;
  }

  toFigures(): Record<string, number> {
    return Object.fromEntries([...this.sums].map(([name, [sum, count]]) => [name, sum / count]));
  }
}
