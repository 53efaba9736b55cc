// All the runs that the page shows: those that were named, and those of any comparison as it now stands.
import { basename, resolve } from "node:path";
import { isComparison, readComparison, runsOf } from "../../arena/compare/folder.js";
import { RUNS_SUMMARY_URL, type RunsSummary, type RunSummary } from "../../web/site.js";
import type { SiteFiles } from "./page.js";
import { pathShortener, shortestEnd } from "./short-paths.js";
import { WatchedRun } from "./watched-run.js";

interface Listed {
  run: WatchedRun;
  name: string;
  variant?: string;
}

function withShortPaths(runs: RunSummary[]): RunSummary[] {
  const inSetting = pathShortener(runs.flatMap(({ settings }) => Object.values(settings) as string[]));
  const inKey = pathShortener(runs.flatMap(({ curves }) => Object.keys(curves)));
  // A score's key runs straight on into the path of an agent's module, and must not be taken for its first folder.
  const shortKey = (key: string): string =>
    key.replace(/^(vs|trainVs)[.~]*[\\/].*|.*/s, (all, kind?: string) => (kind ? `${kind}/` : "") + inKey(all));
  return runs.map((run) => ({
    ...run,
    settings: Object.fromEntries(Object.entries(run.settings).map(([key, text = ""]) => [key, inSetting(text)])),
    curves: Object.fromEntries(Object.entries(run.curves).map(([key, samples]) => [shortKey(key), samples])),
  }));
}

export class WatchedRuns {
  private readonly folders: string[] = [];
  private readonly runs = new Map<string, WatchedRun>();

  constructor(private readonly isLive: boolean) {}

  get isEmpty(): boolean {
    return this.folders.length === 0;
  }

  async add(path: string): Promise<void> {
    if (this.folders.includes(resolve(path))) return;
    await (isComparison(path) ? readComparison(path) : this.runAt(resolve(path)).check(path));
    this.folders.push(resolve(path));
  }

  async files(): Promise<SiteFiles> {
    if (this.isEmpty) return new Map();
    const { listed, verdict } = await this.list();
    const summarise = async (): Promise<string> => {
      const runs = await Promise.all(listed.map(async ({ run, name, variant }) => run.summarise(name, variant)));
      const title = this.folders.length === 1 ? basename(this.folders[0]) : `${listed.length} runs`;
      return JSON.stringify({
        title,
        runs: withShortPaths(runs.filter((run) => run !== undefined)),
        verdict,
      } satisfies RunsSummary);
    };
    const models = await Promise.all(listed.map(({ run }) => run.files()));
    return new Map([[RUNS_SUMMARY_URL, summarise], ...models.flatMap((files) => [...files])]);
  }

  private runAt(folder: string): WatchedRun {
    const url = this.runs.size === 0 ? "run" : `run/${this.runs.size + 1}`;
    const run = this.runs.get(folder) ?? new WatchedRun(folder, url, this.isLive);
    this.runs.set(folder, run);
    return run;
  }

  private async list(): Promise<{ listed: Listed[]; verdict: string[] }> {
    const [listed, verdict]: [Listed[], string[]] = [[], []];
    for (const folder of this.folders) {
      const name = shortestEnd(folder, this.folders);
      if (!isComparison(folder)) {
        listed.push({ run: this.runAt(folder), name });
        continue;
      }
      const comparison = await readComparison(folder);
      const shorten = pathShortener(comparison.variants.map((variant) => variant.name));
      verdict.push(...(comparison.verdict ?? []).map(shorten));
      for (const { variant: nth, seed, out } of runsOf(folder, comparison).sort((a, b) => a.variant - b.variant)) {
        const variant = (this.folders.length > 1 ? `${name}: ` : "") + shorten(comparison.variants[nth].name);
        listed.push({ run: this.runAt(out), name: `${variant}, seed ${seed}`, variant });
      }
    }
    return { listed, verdict };
  }
}
