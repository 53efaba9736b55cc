/** Threads that all run the same code, each on its own share of the work. They must make these calls in the same order. */
export interface Threads {
  /** This one's. The first is the main thread. */
  readonly index: number;
  readonly count: number;
  /** Waits until all have come here. */
  barrier(): Promise<void>;
  /** The same, and gives each what all have brought. Unlike a barrier, it ends at an interrupt. */
  gather<T>(own: T): Promise<T[]>;
}

export const ALONE: Threads = {
  index: 0,
  count: 1,
  barrier: () => Promise.resolve(),
  gather: (own) => Promise.resolve([own]),
};

export type Place = Pick<Threads, "index" | "count">;

/** A moment at which work may be interrupted. */
export const LISTEN = "listen";

/** Work that pauses where the threads meet: it yields nothing for a barrier. So one thread can do it without waiting. */
export type Together<T> = Generator<undefined | typeof LISTEN | { own: unknown }, T, unknown>;

/** As `Threads.gather`. */
export function* gathered<T>(own: T): Together<T[]> {
  return (yield { own }) as T[];
}

export function doAlone<T>(work: Together<T>): T {
  for (let next = work.next(); ; next = work.next([(next.value as { own: unknown } | undefined)?.own]))
    if (next.done) return next.value;
}

export async function doTogether<T>(work: Together<T>, threads: Threads, listen: () => Promise<void>): Promise<T> {
  try {
    for (let next = work.next(); ;) {
      if (next.done) return next.value;
      const { value } = next;
      next = work.next(await (value === LISTEN ? listen() : value ? threads.gather(value.own) : threads.barrier()));
    }
  } finally {
    // After an interrupt, this lets it clean up.
    work.return(undefined as T);
  }
}

/** Work is dealt out like cards. */
export function shareOf<T>(items: readonly T[], { index, count }: Place): T[] {
  return items.filter((_, nth) => nth % count === index);
}

/** The reverse of `shareOf`: from each thread's share of the results, all of them in order. */
export function joinShares<T>(shares: T[][]): T[] {
  return shares.flat().map((_, nth) => shares[nth % shares.length][Math.floor(nth / shares.length)]);
}
