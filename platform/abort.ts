import { nextTurnOfLoop } from "./next-turn.js";

/** What `work` gives; or the signal's reason is thrown, as soon as it comes. Unlike a race, it leaves no listener behind. */
export function untilAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const stop = (): void => reject(signal.reason as Error);
    if (signal.aborted) stop();
    signal.addEventListener("abort", stop);
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", stop));
  });
}

const MILLISECONDS_BETWEEN_POLLS = 10;

/** Lets a long computation notice an abort signal, and lets the thread's timers and messages run now and then. */
export class Interrupt {
  private polledAt = performance.now();

  constructor(readonly signal?: AbortSignal) {}

  /** Throws the signal's reason if it has been aborted. */
  async poll(): Promise<void> {
    if (performance.now() - this.polledAt >= MILLISECONDS_BETWEEN_POLLS) {
      await nextTurnOfLoop();
      this.polledAt = performance.now();
    }
    this.signal?.throwIfAborted();
  }
}
