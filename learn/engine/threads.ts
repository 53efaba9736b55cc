/** One of several equal shares of some work, in the words of distributed PyTorch. Rank 0 is the main thread's. */
export interface Shard {
  readonly rank: number;
  readonly worldSize: number;
}

/** Threads that all run the same code, each on its own shard. All must make these calls, and in the same order. */
export interface Threads extends Shard {
  /** Waits until every thread has called it. */
  barrier(): Promise<void>;
  /** Waits as `barrier` does, and gives each thread what all have brought. Unlike a barrier, it ends at an interrupt. */
  gather<T>(own: T): Promise<T[]>;
}

export const SINGLE_THREAD: Threads = {
  rank: 0,
  worldSize: 1,
  barrier: () => Promise.resolve(),
  gather: (own) => Promise.resolve([own]),
};

/** A collective yields this where it is safe to interrupt. */
export const POLL_INTERRUPT = "poll";

/** Work that all threads do together. A bare `yield` is a barrier. Being a generator, it runs on one thread without promises. */
export type Collective<T> = Generator<undefined | typeof POLL_INTERRUPT | { own: unknown }, T, unknown>;

/** `Threads.gather`, for use inside a collective. */
export function* allGather<T>(own: T): Collective<T[]> {
  return (yield { own }) as T[];
}

export function runAlone<T>(work: Collective<T>): T {
  for (let next = work.next(); ; next = work.next([(next.value as { own: unknown } | undefined)?.own]))
    if (next.done) return next.value;
}

export async function runCollective<T>(work: Collective<T>, threads: Threads, poll: () => Promise<void>): Promise<T> {
  try {
    for (let next = work.next(); ;) {
      if (next.done) return next.value;
      const { value } = next;
      next = work.next(
        await (value === POLL_INTERRUPT ? poll() : value ? threads.gather(value.own) : threads.barrier()),
      );
    }
  } finally {
    // After an interrupt, this runs the generator's own `finally` blocks.
    work.return(undefined as T);
  }
}

/** A shard's items, dealt round-robin. */
export function shareOf<T>(items: readonly T[], { rank, worldSize }: Shard): T[] {
  return items.filter((_, nth) => nth % worldSize === rank);
}

/** Undoes `shareOf`: takes each shard's results, and gives all of them in their first order. */
export function joinShares<T>(shares: T[][]): T[] {
  return shares.flat().map((_, nth) => shares[nth % shares.length][Math.floor(nth / shares.length)]);
}
