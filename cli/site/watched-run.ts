import { existsSync } from "node:fs";
import { readdir, readFile, realpath, stat } from "node:fs/promises";
import { basename, join, relative, sep } from "node:path";
import { InputError } from "../../core/errors.js";
import { isLocked } from "../../platform/lock.js";
import { type Network, RUN_SUMMARY_URL, type RunSummary } from "../../web/site.js";
import { formatCount } from "../output.js";
import { MetricsFollower } from "./metrics-follower.js";
import type { SiteFiles } from "./site-files.js";

export const MODEL_FILES = ["manifest.json", "model.json", "weights.bin"];

/** A run's folder, of which the page gets a summary and the checkpoints' models. It is never written to. */
export class WatchedRun {
  private readonly metrics = new MetricsFollower();
  private config?: { changed: number; facts: RunSummary["config"] };

  private constructor(
    private readonly folder: string,
    private readonly isLive: boolean,
  ) {}

  /** A live one may be about to begin. */
  static async open(path: string, isLive: boolean): Promise<WatchedRun> {
    const isStarting =
      isLive && (await readdir(path)).every((name) => /^(lock|config\.json\.|checkpoints$|\.draft$)/.test(name));
    if (!isStarting && !existsSync(join(path, "config.json")))
      throw new InputError(`${path} is a folder that holds neither a run nor a model`);
    const run = new WatchedRun(await realpath(path), isLive);
    await run.readConfig();
    return run;
  }

  async files(): Promise<SiteFiles> {
    const { listSteps, stepFolder } = await import("../../learn/storage/step-folders.js");
    const kept = (await listSteps(this.folder, "checkpoints")).slice(this.isLive ? 0 : -1);
    const steps = kept.map((step) => basename(stepFolder(this.folder, "checkpoints", step)));
    const files: SiteFiles = new Map([
      [RUN_SUMMARY_URL, async () => JSON.stringify(await this.summarise(steps.at(-1)))],
    ]);
    for (const step of steps) {
      for (const name of MODEL_FILES) {
        files.set(`${this.urlOf(step)}/${name}`, async () => {
          const path = await this.locate("checkpoints", step, name);
          return path && readFile(path).catch(() => undefined);
        });
      }
    }
    return files;
  }

  /** A newer copy replaces an older one's checkpoint. */
  private urlOf(step: string): string {
    return this.isLive ? `run/checkpoints/${step}` : "run/newest";
  }

  /** Only a plain file, and not through a link that leads out of the run. */
  private async locate(...names: string[]): Promise<string | undefined> {
    const path = await realpath(join(this.folder, ...names)).catch(() => undefined);
    if (path === undefined || relative(this.folder, path) !== names.join(sep)) return undefined;
    return (await stat(path).catch(() => undefined))?.isFile() ? path : undefined;
  }

  private async readConfig(): Promise<RunSummary["config"]> {
    const path = await this.locate("config.json");
    if (path === undefined) return undefined;
    const changed = (await stat(path)).mtimeMs;
    if (this.config?.changed !== changed) {
      const { readRun } = await import("../../learn/run/run-folder.js");
      const { variant, algorithm, evalGames } = (await readRun(this.folder)).config;
      this.config = { changed, facts: { variant, algorithm, evalGames } };
    }
    return this.config.facts;
  }

  private async summarise(newest?: string): Promise<RunSummary> {
    const config = await this.readConfig();
    const checkpoint: Network | undefined =
      config && newest !== undefined
        ? { name: `the run at ${formatCount(Number(newest))} moves`, variant: config.variant, url: this.urlOf(newest) }
        : undefined;
    const figures = await this.metrics.read(await this.locate("metrics.jsonl"));
    return {
      name: basename(this.folder),
      config,
      isTraining: isLocked(join(this.folder, "lock")),
      checkpoint,
      ...figures,
    };
  }
}
