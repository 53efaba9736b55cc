import { nextTurnOfLoop } from "../../platform/next-turn.js";

const MILLISECONDS_BETWEEN_LISTENS = 10;

/** Lets work that never waits hear a signal, and lets the thread's other duties run now and then. */
export class Interrupt {
  private listenedAt = performance.now();

  constructor(readonly signal?: AbortSignal) {}

  /** Throws the signal's reason, if it has come. */
  async listen(): Promise<void> {
    if (performance.now() - this.listenedAt >= MILLISECONDS_BETWEEN_LISTENS) {
      await nextTurnOfLoop();
      this.listenedAt = performance.now();
    }
    this.signal?.throwIfAborted();
  }
}
