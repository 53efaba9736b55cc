import { MessagePort } from "node:worker_threads";

const giveUps = new Set<() => void>();

// The callback keeps the loop alive for another round, so that a later promise can be found stuck too.
function onIdle(): void {
  for (const giveUp of giveUps) setImmediate(giveUp);
}

/** Rejects if `work` takes too long, or as soon as nothing is left running that could settle it. */
export async function whenSettled<T>(work: PromiseLike<T>, milliseconds: number, what: string): Promise<T> {
  let fail: (error: Error) => void = () => undefined;
  const failed = new Promise<never>((_, reject) => (fail = reject));
  const giveUp = (): void => fail(new Error(`${what} never settled, and nothing is running that could settle it`));
  const timer = setTimeout(
    () => fail(new Error(`${what} did not settle within ${milliseconds} ms`)),
    milliseconds,
  ).unref();
  if (giveUps.add(giveUp).size === 1) process.on("beforeExit", onIdle);
  try {
    return await Promise.race([work, failed]);
  } finally {
    clearTimeout(timer);
    giveUps.delete(giveUp);
    if (giveUps.size === 0) process.off("beforeExit", onIdle);
  }
}

let poolPorts: MessagePort[] | undefined;

/** For a pool's thread. Its line to the pool would otherwise count as something running, and hide a stuck promise. */
export async function lettingThreadIdle<T>(work: () => Promise<T>): Promise<T> {
  // The pool does not hand out its ports. At the first job no other code has opened any.
  const { _getActiveHandles: listHandles } = process as { _getActiveHandles?: () => unknown[] };
  const ports = (poolPorts ??= (listHandles?.() ?? []).filter((handle) => handle instanceof MessagePort));
  for (const port of ports) port.unref();
  return work().finally(() => ports.forEach((port) => port.ref()));
}
