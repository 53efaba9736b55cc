// Ctrl-C in a program that does not handle it: the work under way saves what it has, and then the program ends as it would have.
import { constants } from "node:os";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** npm and tsx pass on a Ctrl-C that the terminal has already delivered, so one press can arrive twice. */
export const ECHO_MILLISECONDS = 500;

const underWay = new Set<AbortController>();
let heard: { signal: NodeJS.Signals; at: number } | undefined;

/** Beside ours, signal-exit listens while a child process or an unfinished file needs cleaning up. */
function isHandledByProgram(signal: NodeJS.Signals): boolean {
  const cleaners = Reflect.get(globalThis, Symbol.for("signal-exit: emitter")) as { count: number } | undefined;
  return process.listenerCount(signal) > 1 + (cleaners?.count ?? 0);
}

function stopListening(): void {
  for (const signal of SIGNALS) process.off(signal, hear);
}

function endProgram(signal: NodeJS.Signals): void {
  stopListening();
  // The timer keeps the program alive until the signal has been delivered.
  setTimeout(() => process.exit(128 + constants.signals[signal]), 1000);
  process.kill(process.pid, signal);
}

function hear(signal: NodeJS.Signals): void {
  if (isHandledByProgram(signal)) return;
  if (heard && performance.now() - heard.at > ECHO_MILLISECONDS) endProgram(signal);
  heard ??= { signal, at: performance.now() };
  for (const controller of underWay) controller.abort();
}

/** Gives `work` a signal that follows the `given` one, and Ctrl-C. After Ctrl-C it does not return. */
export async function finishingBeforeExit<T>(
  given: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const follow = (): void => controller.abort(given?.reason);
  if (given?.aborted) follow();
  given?.addEventListener("abort", follow);
  // First in line, so that a listener which the program added with `once` is still there to be counted.
  if (underWay.add(controller).size === 1) for (const signal of SIGNALS) process.prependListener(signal, hear);
  try {
    return await work(controller.signal);
  } finally {
    given?.removeEventListener("abort", follow);
    underWay.delete(controller);
    if (underWay.size === 0) stopListening();
    if (heard && underWay.size === 0) endProgram(heard.signal);
    if (heard) await new Promise(() => undefined);
  }
}
