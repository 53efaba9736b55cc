import { existsSync } from "node:fs";
import { appendFile, mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";
import * as v from "valibot";
import { InputError, within } from "../../core/errors.js";
import { check, checkFormat, numberBetween, parseJson, wholeNumber } from "../../core/schema.js";
import { isRunning } from "../../platform/processes.js";
import { errorCode, fileError, readLines, readTextFile, writeWholeFile } from "../../platform/text-files.js";
import { runIdSchema } from "../alphazero/job.js";
import type { Progress } from "../storage/checkpoints.js";
import { configKeys, type RunConfig } from "./config.js";
import { drawCurve } from "./curve.js";
import type { Metrics } from "./metrics.js";

const FORMAT = "dicechess-env/run";
const VERSION = 1;

/** Totals for the whole run. It ends at the first one reached. */
export interface Goal {
  steps?: number;
  games?: number;
  seconds?: number;
}

export function shareOf(goal: Goal, { step, games, seconds }: Progress): number {
  return Math.min(
    1,
    Math.max(step / (goal.steps ?? Infinity), games / (goal.games ?? Infinity), seconds / (goal.seconds ?? Infinity)),
  );
}

export interface RunDescription {
  /** Keeps this run's jobs apart from others' in a shared Redis. */
  id: string;
  config: RunConfig;
  goal: Goal;
}

const runSchema = v.object({
  id: runIdSchema,
  config: v.object({ ...configKeys, weightDecay: v.optional(configKeys.weightDecay, 0) }),
  goal: v.object({
    steps: v.optional(wholeNumber(1)),
    games: v.optional(wholeNumber(1)),
    seconds: v.optional(numberBetween(0, Infinity)),
  }),
});

export async function readRun(folder: string): Promise<RunDescription> {
  const file = join(folder, "config.json");
  if (!existsSync(file)) throw new InputError(`There is no run to resume in ${folder}`);
  const text = await readTextFile(file);
  return within(file, () => {
    const json = parseJson(text, "run");
    checkFormat(json, FORMAT, VERSION, "run");
    return check(runSchema, json, "run");
  });
}

export async function checkFolderIsFree(folder: string): Promise<void> {
  const entries: string[] = await readdir(folder).catch((error: unknown) =>
    errorCode(error) === "ENOENT" ? [] : Promise.reject(fileError("write", folder, error)),
  );
  if (entries.includes("config.json"))
    throw new InputError(`${folder} already holds a run: resume it with --resume, or choose another folder`);
  if (entries.some((entry) => entry !== "lock")) throw new InputError(`${folder} is not empty: choose another folder`);
}

/** A run's config, metrics and curve. While it is open, no other process on this machine can train in it. */
export class RunFolder {
  private readonly evaluations: Metrics[] = [];

  private constructor(private readonly folder: string) {}

  /** Metrics past `step` were lost with the weights that made them, and are dropped. */
  static async open(folder: string, run: RunDescription, step: number): Promise<RunFolder> {
    const opened = new RunFolder(folder);
    await opened.lock();
    await writeWholeFile(
      opened.file("config.json"),
      `${JSON.stringify({ format: FORMAT, version: VERSION, ...run }, null, 2)}\n`,
    );
    let kept = "";
    if (existsSync(opened.file("metrics.jsonl"))) {
      for await (const { text } of readLines(opened.file("metrics.jsonl"))) {
        // A kill can cut the last line short.
        const row = text.endsWith("}") ? (parseJson(text, opened.file("metrics.jsonl")) as Metrics) : null;
        if (!row || row.step > step) break;
        kept += `${text}\n`;
        if (row.vsRandom !== undefined) opened.evaluations.push(row);
      }
    }
    await writeWholeFile(opened.file("metrics.jsonl"), kept);
    await opened.redraw();
    return opened;
  }

  async log(row: Metrics): Promise<void> {
    await appendFile(this.file("metrics.jsonl"), `${JSON.stringify(row)}\n`);
    if (row.vsRandom === undefined) return;
    this.evaluations.push(row);
    await this.redraw();
  }

  async close(): Promise<void> {
    await rm(this.file("lock"), { force: true });
  }

  private file(name: string): string {
    return join(this.folder, name);
  }

  private async redraw(): Promise<void> {
    await writeWholeFile(this.file("curve.svg"), drawCurve(this.evaluations));
  }

  private async lock(): Promise<void> {
    const [pid, host] = (await readFile(this.file("lock"), "utf8").catch(() => "")).split(" ");
    if (host === hostname() && Number(pid) !== process.pid && isRunning(Number(pid))) {
      throw new InputError(`Process ${pid} is training in ${this.folder}; if it is not, delete ${this.file("lock")}`);
    }
    try {
      await mkdir(this.folder, { recursive: true });
      await this.close();
      await writeFile(this.file("lock"), `${process.pid} ${hostname()}`, { flag: "wx" });
    } catch (error) {
      throw fileError("write", this.folder, error);
    }
  }
}
