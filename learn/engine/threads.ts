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

/** Work is dealt out like cards. */
export function shareOf<T>(items: readonly T[], { index, count }: Pick<Threads, "index" | "count">): T[] {
  return items.filter((_, nth) => nth % count === index);
}

/** The reverse of `shareOf`: from each thread's share of the results, all of them in order. */
export async function gatherShares<T>(share: T[], threads: Threads): Promise<T[]> {
  const shares = await threads.gather(share);
  return shares.flat().map((_, nth) => shares[nth % threads.count][Math.floor(nth / threads.count)]);
}
