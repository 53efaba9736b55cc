import seedrandom from "seedrandom";

export type Seed = number | string;

/** The four words of a Tyche-i generator. */
export interface RandomState {
  a: number;
  b: number;
  c: number;
  d: number;
}

const RANGE = 1 << 30;

/** A seeded stream for one purpose. Tyche-i keeps its state in small integers, so drawing allocates nothing. */
export class Random {
  private readonly source: seedrandom.StatefulPRNG<RandomState>;

  constructor(seed: Seed, purpose: string, state?: RandomState) {
    this.source = seedrandom.tychei(`${purpose}/${seed}`, { state: state ?? true });
  }

  static fromState(state: RandomState): Random {
    return new Random("", "", state);
  }

  /** An exactly uniform integer from 0 up to, but not including, `bound`. */
  below(bound: number): number {
    for (;;) {
      const draw = this.source.int32() & (RANGE - 1);
      const value = draw % bound;
      if (draw - value <= RANGE - bound) return value;
    }
  }

  /** Uniform between 0 and 1, and never either, so that its logarithm is finite. */
  fraction(): number {
    return ((this.source.int32() & (RANGE - 1)) + 0.5) / RANGE;
  }

  pick<T>(items: ArrayLike<T>): T {
    return items[this.below(items.length)];
  }

  shuffle(items: unknown[]): void {
    for (let last = items.length - 1; last > 0; last--) {
      const other = this.below(last + 1);
      [items[last], items[other]] = [items[other], items[last]];
    }
  }

  state(): RandomState {
    const { a, b, c, d } = this.source.state();
    return { a, b, c, d };
  }
}

/** A seed from the system's entropy, for callers who gave none. */
export function freshSeed(): number {
  return Math.floor(seedrandom().double() * Number.MAX_SAFE_INTEGER);
}
