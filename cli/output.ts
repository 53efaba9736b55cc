import { once } from "node:events";
import { escapeControls } from "../core/errors.js";

export { formatCount } from "../web/parts/numbers.js";

/** The exit status for a mistake in a command or its files. */
export const USER_MISTAKE = 2;

export function describeCounts(counts: Partial<Record<string, number>>): string {
  return Object.entries(counts)
    .map(([name, count]) => `${name} ${count}`)
    .join(", ");
}

/** The first and the last column stand to the left, and the others to the right. */
export function formatTable(rows: readonly string[][]): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell: string, column: number): string =>
    column % (widths.length - 1) === 0 ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join("   ").trimEnd());
}

export function printResult(json: boolean | undefined, result: object, lines: () => string[]): void {
  console.log(escapeControls(json ? JSON.stringify(result) : lines().join("\n")));
}

/** Goes back to the start of the bar's line, and empties it. */
export const CLEAR_LINE = "\r\x1b[K";

/** A line on standard error, in place of any bar that is there. */
export function say(line: string): void {
  console.error((process.stderr.isTTY ? CLEAR_LINE : "") + escapeControls(line));
}

/** It waits for a slow reader, so that memory stays flat. */
export async function print(text: string): Promise<void> {
  if (process.stderr.isTTY && process.stdout.isTTY) process.stderr.write(CLEAR_LINE);
  if (!process.stdout.write(escapeControls(text))) await once(process.stdout, "drain");
}
