export type Seed = number | string;

/** The four words of a Tyche-i generator. */
export interface RandomState {
  a: number;
  b: number;
  c: number;
  d: number;
}

const RANGE = 1 << 30;
const WARM_UP_DRAWS = 20;

function rotate(word: number, places: number): number {
  return (word << places) | (word >>> (32 - places));
}

/**
 * A seeded stream for one purpose: Tyche-i, with the numbers that `seedrandom` gives. The library can't show its four
 * words without allocating, and a batch notes them at the start of every game.
 */
export class Random implements RandomState {
  a = 0;
  b = 0;
  c = 0x9e3779b9 | 0;
  d = 0x517cc1b7;

  constructor(seed: Seed, purpose: string) {
    const text = `${purpose}/${seed}`;
    for (let at = 0; at < text.length + WARM_UP_DRAWS; at++) {
      this.b ^= text.charCodeAt(at);
      this.draw();
    }
  }

  static fromState({ a, b, c, d }: RandomState): Random {
    return Object.assign(new Random("", ""), { a: a | 0, b: b | 0, c: c | 0, d: d | 0 });
  }

  /** Thirty random bits. Every seed's dice depend on this exact recurrence, which a test holds to the library's. */
  private draw(): number {
    const halfB = rotate(this.b, 25) ^ this.c;
    const halfC = (this.c - this.d) | 0;
    const halfD = rotate(this.d, 24) ^ this.a;
    const halfA = (this.a - halfB) | 0;
    this.b = rotate(halfB, 20) ^ halfC;
    this.c = (halfC - halfD) | 0;
    this.d = (halfD << 16) ^ (this.c >>> 16) ^ halfA;
    this.a = (halfA - this.b) | 0;
    return this.a & (RANGE - 1);
  }

  /** An exactly uniform integer from 0 up to, but not including, `bound`. */
  below(bound: number): number {
    for (;;) {
      const draw = this.draw();
      const value = draw % bound;
      if (draw - value <= RANGE - bound) return value;
    }
  }

  /** Uniform between 0 and 1, and never either, so that its logarithm is finite. */
  fraction(): number {
    return (this.draw() + 0.5) / RANGE;
  }

  pick<T>(items: ArrayLike<T>): T {
    return items[this.below(items.length)];
  }

  shuffle(items: unknown[]): void {
    for (let last = items.length - 1; last > 0; last--) {
      const other = this.below(last + 1);
      const item = items[last];
      items[last] = items[other];
      items[other] = item;
    }
  }

  state(): RandomState {
    const { a, b, c, d } = this;
    return { a, b, c, d };
  }
}

/** A seed from the system's entropy, for callers who gave none. */
export function freshSeed(): number {
  const [high, low] = crypto.getRandomValues(new Uint32Array(2));
  return (high >>> 11) * 2 ** 32 + low;
}
