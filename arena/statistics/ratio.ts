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

  /** Units of unequal size tell as much as fewer equal ones would (Kish's effective number), and one tells nothing. */
  private get freedom(): number {
    return this.count ** 2 / (this.products.counts || 1) - 1;
  }

  /** The variance of the ratio. */
  get variance(): number {
    const { freedom, value, count, products } = this;
    const squares = Math.max(0, products.sums - 2 * value * products.both + value * value * products.counts);
    return freedom <= 0 ? Infinity : (squares * (freedom + 1)) / freedom / count ** 2;
  }

  /** Half of the ratio's 95% interval, by Student's t. */
  get margin(): number {
    return this.freedom <= 0
      ? Infinity
      : jStat.studentt.inv(0.975, Math.max(1, this.freedom)) * Math.sqrt(this.variance);
  }
}
