import { SingleBar } from "cli-progress";

/** The exit status for a mistake in a command or its files. */
export const USER_MISTAKE = 2;

export function formatCount(value: number): string {
  return Math.round(value).toLocaleString("en-US");
}

export function describeCounts(counts: Partial<Record<string, number>>): string {
  return Object.entries(counts)
    .map(([name, count]) => `${name} ${count}`)
    .join(", ");
}

export function printResult(json: boolean | undefined, result: object, lines: () => string[]): void {
  console.log(json ? JSON.stringify(result) : lines().join("\n"));
}

type Update = (done: number, note?: string) => void;

/** Runs `work` under a bar on standard error, which is drawn only on a terminal. With no unit, it shows no count. */
export async function withProgress<T>(
  total: number,
  unit: string,
  work: (update: Update, say: (line: string) => void) => Promise<T>,
): Promise<T> {
  const format = `{bar} {percentage}% | ${unit && `{value}/{total} ${unit} | {eta_formatted} left`}{note}`;
  // With line wrapping left alone, an interrupt can't leave the terminal changed.
  const bar = new SingleBar({
    format,
    barsize: 16,
    clearOnComplete: true,
    linewrap: true,
    barCompleteChar: "█",
    barIncompleteChar: "░",
  });
  const clearLine = process.stderr.isTTY ? "\r\x1b[K" : "";
  bar.start(total, 0, { note: "" });
  try {
    return await work(
      (done, note = "") => bar.update(done, { note }),
      (line) => console.error(clearLine + line),
    );
  } finally {
    bar.stop();
  }
}

/** Gives `work` a signal that the first Ctrl-C or termination aborts. The second ends the process. */
export async function untilInterrupted<T>(notice: string, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let abortedAt = 0;
  const interrupt = (): void => {
    // npm passes on a Ctrl-C that the terminal has already delivered, so one press can arrive twice.
    if (controller.signal.aborted && performance.now() - abortedAt > 500) process.exit(130);
    if (controller.signal.aborted) return;
    abortedAt = performance.now();
    console.error(`\n${notice}`);
    controller.abort();
  };
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
  return work(controller.signal).finally(() => process.off("SIGINT", interrupt).off("SIGTERM", interrupt));
}
