// TensorBoard's event files: protocol buffers of TensorFlow's type Event, each framed by its length and two checksums.
import { appendFile, readdir } from "node:fs/promises";
import { join } from "node:path";
import crc32c from "crc-32/crc32c.js";
import { fileError } from "../../platform/text-files.js";

const PREFIX = "events.out.tfevents.";
/** Field numbers, from event.proto and summary.proto. */
const EVENT = { wallTime: 1, step: 2, fileVersion: 3, summary: 5, sessionLog: 7 };
const SUMMARY_VALUE = 1;
const VALUE_TAG = 1;
const VALUE_NUMBER = 2;
const SESSION_STATUS = 1;
const STATUS_START = 1;

function varint(whole: number): number[] {
  return whole < 128 ? [whole] : [128 + (whole % 128), ...varint(Math.floor(whole / 128))];
}

const asWhole = (field: number, value: number): number[] => [field << 3, ...varint(value)];
const asDouble = (field: number, value: number): number[] => [
  (field << 3) | 1,
  ...new Uint8Array(Float64Array.of(value).buffer),
];
const asFloat = (field: number, value: number): number[] => [
  (field << 3) | 5,
  ...new Uint8Array(Float32Array.of(value).buffer),
];
const asBytes = (field: number, bytes: ArrayLike<number>): number[] => [
  (field << 3) | 2,
  ...varint(bytes.length),
  ...Array.from(bytes),
];

function withChecksum(bytes: Uint8Array): Uint8Array[] {
  const sum = crc32c.buf(bytes);
  return [bytes, new Uint8Array(Uint32Array.of(((sum >>> 15) | (sum << 17)) + 0xa282ead8).buffer)];
}

function eventOf(step: number, content: number[]): Buffer {
  const event = Uint8Array.from([
    ...asDouble(EVENT.wallTime, Date.now() / 1000),
    ...asWhole(EVENT.step, step),
    ...content,
  ]);
  const length = new Uint8Array(BigUint64Array.of(BigInt(event.length)).buffer);
  return Buffer.concat([...withChecksum(length), ...withChecksum(event)]);
}

/** Each figure is a scalar of its own name, over the run's moves. */
function scalarsOf({ step, ...metrics }: { step: number }): Buffer {
  const values = Object.entries(metrics).flatMap(([tag, value]) =>
    typeof value === "number"
      ? asBytes(SUMMARY_VALUE, [...asBytes(VALUE_TAG, Buffer.from(tag)), ...asFloat(VALUE_NUMBER, value)])
      : [],
  );
  return eventOf(step, asBytes(EVENT.summary, values));
}

export class EventFile {
  private constructor(private readonly path: string) {}

  /**
   * For a run that goes on from `step`, with its `earlier` metrics. A run that has had event files keeps having them, and
   * one that gets its first has its past written too.
   */
  static async open(
    folder: string,
    isWanted: boolean | undefined,
    step: number,
    earlier: { step: number }[],
  ): Promise<EventFile | undefined> {
    const count = (await readdir(folder)).filter((name) => name.startsWith(PREFIX)).length;
    if (!(isWanted ?? count > 0)) return undefined;
    // TensorBoard reads them in the order of their names.
    const file = new EventFile(
      join(folder, `${PREFIX}${Math.floor(Date.now() / 1000)}.${String(count).padStart(4, "0")}`),
    );
    await file.append([
      eventOf(0, asBytes(EVENT.fileVersion, Buffer.from("brain.Event:2"))),
      // At this it drops what an earlier file holds past the checkpoint.
      eventOf(count > 0 ? step + 1 : 0, asBytes(EVENT.sessionLog, asWhole(SESSION_STATUS, STATUS_START))),
      ...(count > 0 ? [] : earlier.map(scalarsOf)),
    ]);
    return file;
  }

  log(metrics: { step: number }): Promise<void> {
    return this.append([scalarsOf(metrics)]);
  }

  private append(events: Buffer[]): Promise<void> {
    return appendFile(this.path, Buffer.concat(events)).catch((error: unknown) =>
      Promise.reject(fileError("write", this.path, error)),
    );
  }
}
