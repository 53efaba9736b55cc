import { nextTurnOfLoop } from "../../platform/next-turn.js";

const MILLISECONDS_BETWEEN_LISTENS = 20;

/** Lets work that never waits hear a signal, and lets the thread's other duties run now and then. */
export class Interrupt {
  private listenedAt = performance.now();

  constructor(readonly signal?: AbortSignal) {}

  async isHeard(): Promise<boolean> {
    if (performance.now() - this.listenedAt >= MILLISECONDS_BETWEEN_LISTENS) {
      await nextTurnOfLoop();
      this.listenedAt = performance.now();
    }
    return this.signal?.aborted ?? false;
  }

  /** What `work` gives, or `null` as soon as the signal comes. */
  race<T>(work: Promise<T>): Promise<T | null> {
    const { signal } = this;
    return new Promise((resolve, reject) => {
      const stop = (): void => resolve(null);
      if (signal?.aborted) stop();
      signal?.addEventListener("abort", stop);
      work.then(resolve, reject).finally(() => signal?.removeEventListener("abort", stop));
    });
  }
}
