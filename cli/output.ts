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

/** Runs `work` under a bar on standard error, which is drawn only on a terminal. */
export async function withProgress<T>(
  total: number,
  unit: string,
  work: (update: (done: number, note?: string) => void) => Promise<T>,
): Promise<T> {
  const format = `{bar} {percentage}% | {value}/{total} ${unit} | {eta_formatted} left {note}`;
  // With line wrapping left alone, an interrupt can't leave the terminal changed.
  const bar = new SingleBar({
    format,
    barsize: 24,
    clearOnComplete: true,
    linewrap: true,
    barCompleteChar: "█",
    barIncompleteChar: "░",
  });
  bar.start(total, 0, { note: "" });
  try {
    return await work((done, note = "") => bar.update(done, { note }));
  } finally {
    bar.stop();
  }
}
