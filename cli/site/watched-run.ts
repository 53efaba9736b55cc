import { existsSync } from "node:fs";
import { readdir, readFile, realpath, stat } from "node:fs/promises";
import { basename, join, relative, sep } from "node:path";
import { InputError } from "../../core/errors.js";
import { fingerprintOf } from "../../platform/fingerprint.js";
import { isLocked } from "../../platform/lock.js";
import { pointAt } from "../../encoders/curves.js";
import type { RunDescription } from "../../learn/run/run-folder.js";
import { RATINGS_FILE, readRatings } from "../../arena/run-ratings.js";
import type { RunSummary, Samples } from "../../web/site.js";
import { formatCount } from "../output.js";
import { MetricsFollower } from "./metrics-follower.js";
import type { SiteFiles } from "./page.js";

export const MODEL_FILES = ["manifest.json", "model.json", "weights.bin"];

/** Runs whose settings read the same are taken for seeds of one experiment, so whatever a setting only names gets its hash too. */
function describeSettings({ config, hooks, goal, init, fingerprints }: RunDescription): Record<string, string> {
  const hashed = (name: string, hash?: string): string => (hash === undefined ? name : `${name} #${hash.slice(0, 6)}`);
  // A run of an earlier release has no hashes, and there the folders tell files apart.
  const files = (paths: string[], hash?: string): string =>
    hashed(paths.map((path) => (hash === undefined ? path : basename(path))).join(", "), hash);
  const { fens, data, opponents } = config;
  const described = {
    ...config,
    init: [init && files([init], fingerprints.init)],
    experiment: [fingerprints.experiment && hashed("module", fingerprints.experiment)],
    opponents: Object.entries(opponents).map(
      ([name, share]) => `${hashed(name, fingerprints[`opponent ${name}`])} ${share}`,
    ),
    fens: hashed(String(fens.length), fens.length > 0 ? fingerprintOf(fens.join("\n")) : undefined),
    data: [files(data, fingerprints.data)],
    hooks,
    goal: [
      goal.steps && `${formatCount(goal.steps)} moves`,
      goal.games && `${formatCount(goal.games)} games`,
      goal.seconds && `${+(goal.seconds / 60).toFixed(1)} minutes`,
    ],
  };
  const asText = (value: unknown): string =>
    Array.isArray(value) ? value.filter(Boolean).join(", ") || "none" : String(value);
  return Object.fromEntries(Object.entries(described).map(([key, value]) => [key, asText(value)]));
}

/** A model's layers and their settings. Their names and seeds differ each time that it is built, and are left out. */
function hashOfLayers(json: string): string {
  const { modelTopology } = JSON.parse(json) as { modelTopology: unknown };
  const isLeftOut = /^(name|seed|inbound_nodes|input_layers|output_layers)$/;
  return fingerprintOf(
    JSON.stringify(modelTopology, (key, value: unknown) => (isLeftOut.test(key) ? undefined : value)),
  );
}

/** A run's folder, of which the page gets a summary and the checkpoints' models. It is never written to. */
export class WatchedRun {
  private readonly metrics = new MetricsFollower();
  private known?: { changed: number; description: RunDescription };

  constructor(
    private readonly folder: string,
    private readonly url: string,
    private readonly isLive: boolean,
  ) {}

  /** A live one may be about to begin. `path` is for the message. */
  async check(path: string): Promise<void> {
    const isStarting =
      this.isLive && (await readdir(path)).every((name) => /^(lock|config\.json\.|checkpoints$|\.draft$)/.test(name));
    if (!isStarting && !existsSync(join(path, "config.json")))
      throw new InputError(`${path} is a folder that holds neither a run nor a model`);
    await this.readDescription();
  }

  async files(): Promise<SiteFiles> {
    const files: SiteFiles = new Map();
    for (const step of await this.listCheckpoints()) {
      for (const name of MODEL_FILES) {
        files.set(`${this.urlOf(step)}/${name}`, async () => {
          const path = await this.locate("checkpoints", step, name);
          return path && readFile(path).catch(() => undefined);
        });
      }
    }
    return files;
  }

  /** Nothing, until it has begun. Its settings and the keys of its curves still have whole paths. */
  async summarise(name: string, comparedAs?: string): Promise<RunSummary | undefined> {
    const description = await this.readDescription();
    if (!description) return undefined;
    const { variant, algorithm, evalGames } = description.config;
    const newest = (await this.listCheckpoints()).at(-1);
    const weights = newest && (await this.locate("checkpoints", newest, "weights.bin"));
    const size = weights && (await stat(weights).catch(() => undefined))?.size;
    const json = newest && (await this.locate("checkpoints", newest, "model.json"));
    const layers =
      json &&
      (await readFile(json, "utf8")
        .then(hashOfLayers)
        .catch(() => undefined));
    const digest = await this.metrics.read(await this.locate("metrics.jsonl"));
    const { step, games, seconds } = digest.progress;
    const { goal } = description;
    const curves = digest.curves();
    const ratings = await this.readRatings(curves.find(([key]) => key === "games")?.[1] ?? [], seconds);
    return {
      name,
      comparedAs,
      variant,
      algorithm,
      evalGames,
      settings: {
        ...describeSettings(description),
        ...(size && { weights: formatCount(size / 4) }),
        ...(layers && { layers: `#${layers.slice(0, 6)}` }),
      },
      isTraining: isLocked(join(this.folder, "lock")),
      isAtGoal:
        step >= (goal.steps ?? Infinity) || games >= (goal.games ?? Infinity) || seconds >= (goal.seconds ?? Infinity),
      progress: digest.progress,
      linesInSample: digest.linesInSample(),
      badLines: digest.badLines,
      curves: Object.fromEntries(ratings.length > 0 ? [["elo", ratings], ...curves] : curves),
      checkpoint:
        newest === undefined
          ? undefined
          : { name: `${name} at ${formatCount(Number(newest))} moves`, variant, url: this.urlOf(newest) },
    };
  }

  /** Their folders' names. */
  private async listCheckpoints(): Promise<string[]> {
    const { listSteps, stepFolder } = await import("../../learn/network/storage/step-folders.js");
    const steps = (await listSteps(this.folder, "checkpoints")).slice(this.isLive ? 0 : -1);
    return steps.map((step) => basename(stepFolder(this.folder, "checkpoints", step)));
  }

  /** A newer copy replaces an older one's checkpoint. */
  private urlOf(step: string): string {
    return this.isLive ? `${this.url}/checkpoints/${step}` : `${this.url}/newest`;
  }

  /** Only a plain file, and not through a link that leads out of the run. */
  private async locate(...names: string[]): Promise<string | undefined> {
    try {
      const [folder, path] = await Promise.all([realpath(this.folder), realpath(join(this.folder, ...names))]);
      return relative(folder, path) === names.join(sep) && (await stat(path)).isFile() ? path : undefined;
    } catch {
      return undefined;
    }
  }

  private async readDescription(): Promise<RunDescription | undefined> {
    const path = await this.locate("config.json");
    if (path === undefined) return undefined;
    const changed = (await stat(path)).mtimeMs;
    if (this.known?.changed !== changed) {
      const { readRun } = await import("../../learn/run/run-folder.js");
      this.known = { changed, description: await readRun(this.folder) };
    }
    return this.known.description;
  }

  /** Any other curve tells when each step was reached. Ratings that can't be read are left out, since `rate` makes them again. */
  private async readRatings(other: Samples, lastSeconds: number): Promise<Samples> {
    const path = await this.locate(RATINGS_FILE);
    const clock = [{ x: 0, y: 0 }, ...other.map(([x, y]) => ({ x, y }))];
    const ratings = path === undefined ? [] : await readRatings(path).catch(() => []);
    return ratings.map(({ step, elo, interval }) => [step, pointAt(clock, step)?.y ?? lastSeconds, elo, ...interval]);
  }
}
