import jStat from "jstat";

/** A ratio of two sums, such as the loss for each turn, over independent units such as games. With counts of 1 it is a mean. */
export class Ratio {
  units = 0;
  private sum = 0;
  private count = 0;
  private readonly products = { sums: 0, both: 0, counts: 0 };

  add(sum: number, count = 1): void {
    this.units++;
    this.sum += sum;
    this.count += count;
    this.products.sums += sum * sum;
    this.products.both += sum * count;
    this.products.counts += count * count;
  }

  get value(): number {
    return this.sum / (this.count || 1);
  }

  /** Of the ratio. One unit tells nothing of it. */
  get variance(): number {
    const { units, value, count, products } = this;
    const squares = Math.max(0, products.sums - 2 * value * products.both + value * value * products.counts);
    return units < 2 ? Infinity : (squares * units) / (units - 1) / count ** 2;
  }

  /** Half of its 95% interval, by Student's t. */
  get margin(): number {
    return this.units < 2 ? Infinity : jStat.studentt.inv(0.975, this.units - 1) * Math.sqrt(this.variance);
  }
}
