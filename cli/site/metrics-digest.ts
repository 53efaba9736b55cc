// A metrics file as curves of a bounded size, however long the run.
import { detectEncoding } from "../../platform/text-encoding.js";
import type { RunSummary, Samples } from "../../web/site.js";

/** Beyond this, neighbours are merged. */
const MOST_SAMPLES = 300;
const MOST_FIGURES = 200;

type Row = RunSummary["progress"] & Partial<Record<string, number>>;

/** Of some lines that follow each other. */
interface Sums {
  lines: number;
  step: number;
  seconds: number;
  value: number;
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

function merge(one: Sums, other?: Sums): Sums {
  if (!other) return one;
  return {
    lines: one.lines + other.lines,
    step: one.step + other.step,
    seconds: one.seconds + other.seconds,
    value: one.value + other.value,
  };
}

class Figure {
  linesInSample = 1;
  private sums: Sums[] = [];
  /** The newest line is never merged or rounded, since the page prints it as the latest. */
  private last: Sums | undefined;

  add({ step, seconds }: Row, value: number): void {
    const isOpen = (this.sums.at(-1)?.lines ?? Infinity) < this.linesInSample;
    if (this.last) this.sums.push(merge(this.last, isOpen ? this.sums.pop() : undefined));
    this.last = { lines: 1, step, seconds, value };
    if (this.sums.length < MOST_SAMPLES) return;
    this.sums = this.sums.flatMap((sums, at, all) => (at % 2 === 0 ? merge(sums, all.at(at + 1)) : []));
    this.linesInSample *= 2;
  }

  samples(): Samples {
    const short = (number: number): number => Number(number.toPrecision(7));
    const { sums, last } = this;
    const means: Samples = sums.map(({ lines, step, seconds, value }) => [
      Math.round(step / lines),
      short(seconds / lines),
      short(value / lines),
    ]);
    return last ? [...means, [last.step, last.seconds, last.value]] : means;
  }
}

/** One version of a metrics file, as far as it has been read. */
export class MetricsDigest {
  bytes = 0;
  badLines = 0;
  progress = { step: 0, games: 0, seconds: 0 };
  private readonly figures = new Map<string, Figure>();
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

  curves(): [key: string, samples: Samples][] {
    return Array.from(this.figures, ([key, figure]) => [key, figure.samples()]);
  }

  linesInSample(): number {
    return Math.max(1, ...Array.from(this.figures.values(), ({ linesInSample }) => linesInSample));
  }

  private addRow(row: Row): void {
    const { step, games, seconds, ...figures } = row;
    const { progress: before } = this;
    const movesPerSecond =
      step > before.step && seconds > before.seconds ? (step - before.step) / (seconds - before.seconds) : undefined;
    this.progress = { step, games, seconds };
    for (const [key, value] of Object.entries({ ...figures, games, movesPerSecond })) {
      if (value === undefined || key === "iteration") continue;
      if (!this.figures.has(key) && this.figures.size < MOST_FIGURES) this.figures.set(key, new Figure());
      this.figures.get(key)?.add(row, value);
    }
  }
}
