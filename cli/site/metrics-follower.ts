import { open } from "node:fs/promises";
import { detectEncoding } from "../../platform/text-encoding.js";
import type { RunSummary, Stretch } from "../../web/site.js";

/** Beyond this, neighbours are merged, so that a run of any length is a small answer. */
const MOST_STRETCHES = 400;
const LOSSES = ["policyLoss", "valueLoss", "entropy"] as const;
const SCORES = ["vsRandom", "vsGreedy", "heldOutLoss", "heldOutAccuracy"] as const;

type Row = RunSummary["progress"] & Partial<Record<string, number>>;

interface Sums {
  last: Row;
  rows: number;
  losses: number[];
}

/** Only its finite numbers; or nothing, for a line that is damaged. */
function readRow(line: string): Row | undefined {
  try {
    const row = Object.fromEntries(
      Object.entries(JSON.parse(line) as object).filter(([, value]) => Number.isFinite(value)),
    );
    return ["step", "games", "seconds"].every((key) => key in row) ? (row as Row) : undefined;
  } catch {
    return undefined;
  }
}

function merge(earlier: Sums, later?: Sums): Sums {
  if (!later) return earlier;
  return {
    last: later.last,
    rows: earlier.rows + later.rows,
    losses: earlier.losses.map((sum, at) => sum + later.losses[at]),
  };
}

/** One version of a metrics file, as far as it has been read. */
class Digest {
  bytes = 0;
  badLines = 0;
  progress = { step: 0, games: 0, seconds: 0 };
  readonly evaluations: RunSummary["evaluations"] = [];
  private sums: Sums[] = [];
  private rowsInStretch = 1;
  private decoder?: TextDecoder;
  private unfinished = "";

  constructor(readonly identity = "") {}

  add(chunk: Uint8Array): void {
    this.bytes += chunk.length;
    this.decoder ??= new TextDecoder(detectEncoding(chunk));
    const lines = (this.unfinished + this.decoder.decode(chunk, { stream: true })).split(/[\r\n]+/);
    // A row is flat, so a brace ends it.
    this.unfinished = lines[lines.length - 1].endsWith("}") ? "" : (lines.pop() ?? "");
    for (const row of lines.filter((line) => line.trim()).map(readRow)) {
      if (row) this.addRow(row);
      else this.badLines++;
    }
  }

  stretches(): Stretch[] {
    return this.sums.map(({ last, rows, losses }, nth) => {
      const before = nth > 0 ? this.sums[nth - 1].last : { step: 0, seconds: 0 };
      const means = Object.fromEntries(LOSSES.map((key, at) => [key, losses[at] / rows]));
      return { step: last.step, movesPerSecond: (last.step - before.step) / (last.seconds - before.seconds), ...means };
    });
  }

  private addRow(row: Row): void {
    const { step, games, seconds } = row;
    this.progress = { step, games, seconds };
    if (SCORES.some((key) => key in row))
      this.evaluations.push({ step, ...Object.fromEntries(SCORES.map((key) => [key, row[key]])) });
    if (!LOSSES.every((key) => key in row)) return;
    const fresh = { last: row, rows: 1, losses: LOSSES.map((key) => row[key] ?? 0) };
    const isOpen = (this.sums.at(-1)?.rows ?? Infinity) < this.rowsInStretch;
    this.sums.push(isOpen ? merge(this.sums.pop() as Sums, fresh) : fresh);
    if (this.sums.length <= MOST_STRETCHES) return;
    this.sums = this.sums.flatMap((sums, at, all) => (at % 2 === 0 ? merge(sums, all.at(at + 1)) : []));
    this.rowsInStretch *= 2;
  }
}

type Figures = Pick<RunSummary, "progress" | "stretches" | "evaluations" | "badLines">;

/** Reads only what has been added to a metrics file since the last time. */
export class MetricsFollower {
  private digest = new Digest();
  private reading?: Promise<Figures>;

  /** With no path, there is no file now. */
  read(path?: string): Promise<Figures> {
    return (this.reading ??= this.catchUp(path).finally(() => (this.reading = undefined)));
  }

  private async catchUp(path?: string): Promise<Figures> {
    const file = path === undefined ? undefined : await open(path);
    try {
      const found = await file?.stat();
      // Resuming a run replaces the file.
      const identity = `${found?.ino} ${found?.birthtimeMs}`;
      if (identity !== this.digest.identity || (found?.size ?? 0) < this.digest.bytes)
        this.digest = new Digest(identity);
      for await (const chunk of file?.createReadStream({ start: this.digest.bytes, autoClose: false }) ?? [])
        this.digest.add(chunk as Uint8Array);
    } finally {
      await file?.close();
    }
    const { progress, evaluations, badLines } = this.digest;
    return { progress, evaluations, badLines, stretches: this.digest.stretches() };
  }
}
