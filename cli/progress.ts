// Progress libraries end by restoring the cursor, after which the results overwrite the lines said beside the bar.
import { CLEAR_LINE } from "./output.js";

const BAR_CELLS = 16;
const MILLISECONDS_BETWEEN_DRAWS = 100;

function describeWait(seconds: number): string {
  return seconds < 100 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`;
}

/** Runs `work` under a bar on standard error, which is drawn only on a terminal. With no unit, it shows no count, and with no finite total only that. */
export async function withProgress<T>(
  total: number,
  unit: string,
  work: (update: (done: number, note?: string) => void) => Promise<T>,
): Promise<T> {
  const { stderr } = process;
  if (!stderr.isTTY) return work(() => undefined);
  const began = performance.now();
  let [latest, note, drawnAt] = [0, "", 0];
  const draw = (): void => {
    drawnAt = performance.now();
    const share = Math.min(1, latest / total);
    const bar = "█".repeat(Math.round(BAR_CELLS * share)).padEnd(BAR_CELLS, "░");
    const wait = share > 0 && `${describeWait(((drawnAt - began) / 1000) * (1 / share - 1))} left`;
    const parts =
      total === Infinity
        ? [`${latest} ${unit}`, note]
        : [`${bar} ${Math.floor(100 * share)}%`, ...(unit ? [`${latest}/${total} ${unit}`, wait] : []), note];
    // A line that wrapped could not be drawn over.
    stderr.write(
      CLEAR_LINE +
        parts
          .filter(Boolean)
          .join(" | ")
          .slice(0, (stderr.columns || 80) - 1),
    );
  };
  const timer = setInterval(draw, 5 * MILLISECONDS_BETWEEN_DRAWS).unref();
  try {
    return await work((done, text = "") => {
      [latest, note] = [done, text];
      if (performance.now() - drawnAt >= MILLISECONDS_BETWEEN_DRAWS) draw();
    });
  } finally {
    clearInterval(timer);
    stderr.write(CLEAR_LINE);
  }
}
