import { existsSync } from "node:fs";
import { appendFile, mkdir, readdir, readFile, rm, rmdir } from "node:fs/promises";
import { join } from "node:path";
import * as v from "valibot";
import { InputError, within } from "../../core/errors.js";
import { parseJson } from "../../core/json.js";
import { optionName } from "../../core/option-names.js";
import { numberBetween, wholeNumber } from "../../core/schema.js";
import { stringifyVersioned } from "../../core/versioned-json.js";
import { drawLineChart } from "../../encoders/line-chart.js";
import { scoreSeries, scoresIn } from "../../encoders/score-series.js";
import { takeLock } from "../../platform/lock.js";
import { rename, writeWholeFile } from "../../platform/output-file.js";
import { errorCode, fileError, readLines, readVersionedFile } from "../../platform/text-files.js";
import type { Goal, HeldOutScores } from "../algorithms/algorithm.js";
import type { RunConfig } from "../algorithms/index.js";
import { HOOK_NAMES } from "../network/hooks.js";
import type { Progress } from "../network/storage/checkpoints.js";
import { CONFIG_FILE, DRAFT, RUN_FORMAT } from "../network/storage/step-folders.js";
import { runIdSchema } from "../self-play/job.js";
import { storedConfigSchema } from "./config.js";
import { EventFile } from "./tensorboard.js";
import type { Metrics, Scores } from "./train-options.js";

/** The config's name until the first checkpoint is there, so that no run can be found without one. */
const STARTING_FILE = "config.json.starting";
/** This file marks a run that failed before it had learned anything, whose folder a new run may therefore take. */
const FAILED_FILE = "failed-at-start";

export function shareOfGoal(goal: Goal, { step, games, seconds }: Progress): number {
  return Math.min(
    1,
    Math.max(step / (goal.steps ?? Infinity), games / (goal.games ?? Infinity), seconds / (goal.seconds ?? Infinity)),
  );
}

/** Hashes of contents, by what they are of, in words that fit a message. */
export type Fingerprints = Record<string, string>;

export interface RunDescription {
  /** Keeps this run's jobs apart from others' in a shared Redis. */
  id: string;
  config: RunConfig;
  /** The names alone. */
  hooks: string[];
  /** Where its first weights came from, if from a folder. */
  init?: string;
  fingerprints: Fingerprints;
  goal: Goal;
}

const runSchema = v.object({
  id: runIdSchema,
  config: storedConfigSchema,
  hooks: v.optional(v.array(v.picklist([...HOOK_NAMES, "learningRate"])), []),
  init: v.optional(v.string()),
  fingerprints: v.optional(v.record(v.string(), v.string()), {}),
  goal: v.object({
    steps: v.optional(wholeNumber(1)),
    games: v.optional(wholeNumber(1)),
    seconds: v.optional(numberBetween(0, Infinity)),
  }),
});

/** Whether a folder holds a run that can be resumed, and that a new one must not replace. */
export function hasBegun(folder: string): boolean {
  return existsSync(join(folder, CONFIG_FILE)) && !existsSync(join(folder, FAILED_FILE));
}

export async function readRun(folder: string): Promise<RunDescription> {
  const file = join(folder, CONFIG_FILE);
  if (!existsSync(file)) throw new InputError(`There is no run to resume in ${folder}`);
  return readVersionedFile(file, { ...RUN_FORMAT, schema: runSchema });
}

async function checkFolderIsFree(folder: string): Promise<void> {
  const entries: string[] = await readdir(folder).catch((error: unknown) =>
    errorCode(error) === "ENOENT" ? [] : Promise.reject(fileError("write", folder, error)),
  );
  if (entries.includes(FAILED_FILE)) return;
  if (entries.includes(CONFIG_FILE))
    throw new InputError(
      `${folder} already holds a run: resume it with ${optionName("resume", true)}, or choose another folder`,
    );
  const wasStarting = entries.includes(STARTING_FILE);
  const isOurs = (entry: string): boolean =>
    /^(lock(\.next)*$|config\.json\.starting)/.test(entry) || (wasStarting && ["checkpoints", DRAFT].includes(entry));
  if (!entries.every(isOurs)) throw new InputError(`${folder} is not empty: choose another folder`);
}

function isEvaluation(row: Metrics): boolean {
  return scoresIn(row).length > 0;
}

/** A run's config, metrics and curve. While it is open, nothing else on this machine can train in it. */
export class RunFolder {
  private readonly evaluations: Metrics[] = [];
  private evalGames = 0;
  private events: EventFile | undefined;

  private constructor(
    private readonly folder: string,
    private readonly resumes: boolean,
    private readonly release: () => void,
    /** Whether opening it made the folder. */
    private readonly isNew: boolean,
  ) {}

  /** Locks the folder, and writes nothing else. A run does this first, so that a second one disturbs nothing. */
  static async open(folder: string, resumes: boolean): Promise<RunFolder> {
    const checkContent = async (): Promise<unknown> => (resumes ? readRun(folder) : checkFolderIsFree(folder));
    await checkContent();
    let opened: RunFolder | undefined;
    try {
      const made = await mkdir(folder, { recursive: true });
      opened = new RunFolder(
        folder,
        resumes,
        takeLock(join(folder, "lock"), `training in ${folder}`),
        made !== undefined,
      );
      // Another run may have begun and ended since the first look.
      await checkContent();
      return opened;
    } catch (error) {
      await opened?.close();
      throw fileError("write", folder, error);
    }
  }

  /** Writes the config, and the first checkpoint by `save`. Metrics past `step` were lost with their weights, and are dropped. */
  async begin(run: RunDescription, step: number, save: () => Promise<unknown>, tensorboard?: boolean): Promise<void> {
    this.evalGames = run.config.evalGames;
    await writeWholeFile(this.file(STARTING_FILE), stringifyVersioned(RUN_FORMAT, run));
    for (const name of this.resumes ? [] : [CONFIG_FILE, "checkpoints", "history", "games"])
      await rm(this.file(name), { recursive: true, force: true });
    await save();
    await rename(this.file(STARTING_FILE), this.file(CONFIG_FILE));
    await rm(this.file(FAILED_FILE), { force: true });
    const metrics = this.file("metrics.jsonl");
    let kept = "";
    const rows: Metrics[] = [];
    for await (const { number, text } of existsSync(metrics) ? readLines(metrics) : []) {
      // A kill can cut the last line short.
      const row = text.endsWith("}")
        ? (within(`${metrics}, line ${number}`, () => parseJson(text, "metrics")) as Metrics)
        : null;
      if (!row || row.step > step) break;
      kept += `${text}\n`;
      if (tensorboard) rows.push(row);
      if (isEvaluation(row)) this.evaluations.push(row);
    }
    await writeWholeFile(metrics, kept);
    this.events = await EventFile.open(this.folder, tensorboard, step, rows);
    await this.redraw();
  }

  async log(row: Metrics): Promise<void> {
    const metrics = this.file("metrics.jsonl");
    await appendFile(metrics, `${JSON.stringify(row)}\n`).catch((error: unknown) =>
      Promise.reject(fileError("write", metrics, error)),
    );
    await this.events?.log(row);
    if (!isEvaluation(row)) return;
    this.evaluations.push(row);
    await this.redraw();
  }

  /** Adds scores to the last line. */
  async amend(scores: Scores & HeldOutScores): Promise<void> {
    const metrics = this.file("metrics.jsonl");
    const lines = (await readFile(metrics, "utf8")).split("\n").slice(0, -1);
    if (lines.length === 0) return;
    const row = { ...(JSON.parse(lines.pop() as string) as Metrics), ...scores };
    await writeWholeFile(metrics, [...lines, JSON.stringify(row), ""].join("\n"));
    await this.events?.log({ step: row.step, ...scores });
    if (isEvaluation(row)) this.evaluations.push(row);
    await this.redraw();
  }

  async noteFailureAtStart(): Promise<void> {
    await writeWholeFile(this.file(FAILED_FILE), "This run has learned nothing, so a new one may take its folder.\n");
  }

  /** A folder that was made for a run which never began goes again. */
  async close(): Promise<void> {
    this.release();
    if (this.isNew) await rmdir(this.folder).catch(() => undefined);
  }

  private file(name: string): string {
    return join(this.folder, name);
  }

  private async redraw(): Promise<void> {
    const series = scoreSeries(this.evaluations, this.evalGames);
    await writeWholeFile(
      this.file("curve.svg"),
      drawLineChart("Score of the network alone, with 95% intervals", series, [0, 1]),
    );
  }
}
