// Between `rate` and the folders of runs.
import { existsSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { splitPathAndOptions } from "../agents/named/agent-options.js";
import { InputError, messageOf } from "../core/errors.js";
import { wholeNumber } from "../core/schema.js";
import type { Variant } from "../core/types.js";
import { stringifyVersioned } from "../core/versioned-json.js";
import { drawLineChart } from "../encoders/line-chart.js";
import { writeWholeFile } from "../platform/output-file.js";
import { readVersionedFile } from "../platform/text-files.js";
import { isComparison, readComparison, runsOf } from "./compare/folder.js";
import type { Entrant } from "./job-runner.js";
import type { Rated, Rating } from "./statistics/ratings.js";

export interface Player extends Rated {
  entrant: Entrant;
}

export const RATINGS_FILE = "ratings.json";

const ratingsSchema = v.object({
  ratings: v.array(
    v.object({ step: wholeNumber(0), elo: v.number(), interval: v.strictTuple([v.number(), v.number()]) }),
  ),
});
const FORMAT = { formats: ["dicechess-env/ratings"], version: 1, what: "ratings", schema: ratingsSchema };
export type RunRatings = v.InferOutput<typeof ratingsSchema>["ratings"];

/** The networks that an entrant stands for, if it is a folder of a run or a comparison. Any options, as in `runs/a,simulations=8`, are `net`'s. */
export async function networksOfRuns(entrant: Entrant): Promise<{ players: Player[]; variant: Variant } | undefined> {
  if (typeof entrant !== "string") return undefined;
  const [folder] = splitPathAndOptions(entrant);
  const runs = isComparison(folder) ? runsOf(folder, await readComparison(folder)).map(({ out }) => out) : [folder];
  const begun = runs.filter((run) => existsSync(join(run, "config.json")));
  if (begun.length === 0) return undefined;
  const [{ readRun }, { keptSteps }] = await Promise.all([
    import("../learn/run/run-folder.js"),
    import("../learn/network/storage/step-folders.js"),
  ]);
  const players: Player[] = [];
  for (const run of begun) {
    const steps = await keptSteps(run);
    if (steps.length === 0) throw new InputError(`The run in ${run} has no network to rate`);
    for (const step of steps) {
      const name = `net:${run},step=${step}${entrant.slice(folder.length)}`;
      players.push({ entrant: name, name, run, step });
    }
  }
  return { players, variant: (await readRun(begun[0])).config.variant };
}

/** Each run gets its networks' ratings, and a drawing of them. A folder that can't be written to costs only a notice. */
export async function storeRatings(all: readonly Rating[], notice?: (line: string) => void): Promise<void> {
  for (const run of new Set(all.flatMap((one) => one.run ?? []))) {
    const own = all.filter((one) => one.run === run).map(({ step = 0, elo, interval }) => ({ step, elo, interval }));
    const ratings = own.sort((a, b) => a.step - b.step);
    const points = ratings.map(({ step, elo, interval }) => ({ x: step, y: elo, band: interval }));
    try {
      await writeWholeFile(join(run, RATINGS_FILE), stringifyVersioned(FORMAT, { ratings }));
      await writeWholeFile(
        join(run, "rating.svg"),
        drawLineChart("Elo, with greedy at 0 and 95% intervals", [{ name: "rating", points }]),
      );
    } catch (error) {
      notice?.(messageOf(error));
    }
  }
}

export async function readRatings(file: string): Promise<RunRatings> {
  return (await readVersionedFile(file, FORMAT)).ratings;
}
