import type { MessagePort } from "node:worker_threads";

export const MAX_WORKERS = 256;

export interface Pool<Job, Result> {
  /** The ports in `handedOver` go to the thread with the job. */
  run(job: Job, handedOver?: MessagePort[]): Promise<Result>;
  close(): Promise<void>;
}

/** Runs `work` on each item with up to `lanes` under way, and yields the results in order. */
export async function* inOrder<Item, Result>(
  items: Iterable<Item> | AsyncIterable<Item>,
  lanes: number,
  work: (item: Item) => Promise<Result>,
): AsyncGenerator<Result> {
  const started: Promise<Result>[] = [];
  let failure: { error: unknown } | undefined;
  // What came before a fault in the items is still good.
  async function* sound(): AsyncGenerator<Item> {
    try {
      yield* items;
    } catch (error) {
      failure = { error };
    }
  }
  for await (const item of sound()) {
    const result = work(item);
    // A failure is reported when its turn comes, not as an unhandled rejection before that.
    result.catch(() => undefined);
    if (started.push(result) === lanes) yield await (started.shift() as Promise<Result>);
  }
  for (const result of started) yield await result;
  if (failure) throw failure.error;
}

/** Gathers items into lists of `size`, of which the last may be shorter. */
export async function* inChunks<Item>(
  items: AsyncIterable<Item> | Iterable<Item>,
  size: number,
): AsyncGenerator<Item[]> {
  let chunk: Item[] = [];
  for await (const item of items) {
    if (chunk.push(item) < size) continue;
    yield chunk;
    chunk = [];
  }
  if (chunk.length > 0) yield chunk;
}

/** A stream's first item, and the whole stream again. That is how a pipe can tell what it holds before it is worked on. */
export async function peek<Item>(
  items: AsyncGenerator<Item>,
): Promise<[first: Item | undefined, all: AsyncGenerator<Item>]> {
  const first = await items.next();
  if (first.done) return [undefined, items];
  const all = async function* (): AsyncGenerator<Item> {
    yield first.value;
    yield* items;
  };
  return [first.value, all()];
}
