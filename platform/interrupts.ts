// The one handler of Ctrl-C and termination. The first lets the work under way save what it has, and the second ends the process.
import { constants } from "node:os";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** npm and tsx pass on a Ctrl-C that the terminal has already delivered, so one press can arrive twice. */
const ECHO_MILLISECONDS = 500;

interface InterruptOptions {
  /** Aborts the work too. */
  signal?: AbortSignal;
  /** For a command, which goes on after the work has stopped. Without it, the program then ends as the signal would have ended it. */
  onInterrupt?: () => void;
}

const underWay = new Map<AbortController, InterruptOptions>();
let first: { signal: NodeJS.Signals; at: number; endsProgram: boolean } | undefined;

/** Beside ours, signal-exit listens while a child process or an unfinished file needs cleaning up. */
function isHandledByProgram(signal: NodeJS.Signals): boolean {
  const cleaners = Reflect.get(globalThis, Symbol.for("signal-exit: emitter")) as { count: number } | undefined;
  return process.listenerCount(signal) > 1 + (cleaners?.count ?? 0);
}

function stopListening(): void {
  for (const signal of SIGNALS) process.off(signal, onSignal);
}

function endProgram(signal: NodeJS.Signals): void {
  stopListening();
  // The timer keeps the program alive until the signal has been delivered.
  setTimeout(() => process.exit(128 + constants.signals[signal]), 1000);
  process.kill(process.pid, signal);
}

function onSignal(signal: NodeJS.Signals): void {
  const handlers = [...underWay.values()].flatMap(({ onInterrupt }) => onInterrupt ?? []);
  if (handlers.length === 0 && isHandledByProgram(signal)) return;
  if (!first) {
    first = { signal, at: performance.now(), endsProgram: handlers.length === 0 };
    for (const handler of handlers) handler();
  } else if (performance.now() - first.at > ECHO_MILLISECONDS) {
    if (first.endsProgram) endProgram(signal);
    else process.exit(128 + constants.signals.SIGINT);
  }
  for (const controller of underWay.keys()) controller.abort();
}

/** Gives `work` a signal that Ctrl-C aborts. A program that listens for Ctrl-C itself is left to do so. */
export async function untilInterrupted<T>(
  options: InterruptOptions,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const { signal: given } = options;
  const controller = new AbortController();
  const follow = (): void => controller.abort(given?.reason);
  if (given?.aborted) follow();
  given?.addEventListener("abort", follow);
  // Our listener comes first, so that one which the program added with `once` is still there to be counted.
  if (underWay.set(controller, options).size === 1)
    for (const signal of SIGNALS) process.prependListener(signal, onSignal);
  try {
    return await work(controller.signal);
  } finally {
    given?.removeEventListener("abort", follow);
    underWay.delete(controller);
    if (underWay.size === 0) stopListening();
    if (first?.endsProgram && underWay.size === 0) endProgram(first.signal);
    if (first?.endsProgram) await new Promise(() => undefined);
    if (underWay.size === 0) first = undefined;
  }
}
