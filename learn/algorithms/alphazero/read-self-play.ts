import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import * as v from "valibot";
import { check, numberBetween, pathSchema, wholeNumber } from "../../../core/schema.js";
import { readVersionedFile } from "../../../platform/text-files.js";
import { type LegalActions, ReplayBuffer } from "../../../env/index.js";
import { filesIn } from "../../../formats/batches/game-source.js";
import { readSearchedGame, type SearchTarget, spreadPolicies } from "../../../formats/self-play-record.js";
import { Positions } from "../../network/positions.js";
import { CONFIG_FILE, RUN_FORMAT } from "../../network/storage/step-folders.js";
import { jobFile, readCheckedGames } from "../job-supply.js";
import { REPLAY_OPTIONS } from "../options.js";

/** For a file in a run's folder: the games of each job. */
async function gamesInJob(file: string): Promise<number | undefined> {
  const run = dirname(dirname(resolve(file)));
  const isJobFile =
    resolve(file) === jobFile(run, Number.parseInt(basename(file))) && existsSync(join(run, CONFIG_FILE));
  const schema = v.object({ config: v.object({ gamesPerJob: REPLAY_OPTIONS.gamesPerJob.schema }) });
  return isJobFile
    ? (await readVersionedFile(join(run, CONFIG_FILE), { ...RUN_FORMAT, schema })).config.gamesPerJob
    : undefined;
}

export interface SelfPlayBatch {
  /** Planes with `dicePlanes`, in the shape `shape`. */
  observations: Float32Array;
  shape: [number, number, number, number];
  legal: LegalActions;
  /** The search's probability for each of `legal.actions`. */
  policies: Float32Array;
  /** For each row's mover: the value target, and the game's result. */
  values: Float32Array;
  outcomes: Float32Array;
}

const PLANES = { layout: "default", history: 1, dicePlanes: true } as const;

function toBatch(positions: Positions, targets: SearchTarget[]): SelfPlayBatch {
  const { observations, shape, legal } = positions.view();
  return {
    observations: Float32Array.from(observations),
    shape,
    legal: { actions: Uint16Array.from(legal.actions), starts: Array.from(legal.starts) },
    policies: spreadPolicies(targets, legal, PLANES.layout),
    values: Float32Array.from(targets, ({ value }) => value),
    outcomes: Float32Array.from(targets, ({ outcome }) => outcome),
  };
}

const optionsSchema = v.strictObject({
  batchSize: v.optional(wholeNumber(1, 65_536), 256),
  lambda: v.optional(numberBetween(0, 1), 1),
});

/**
 * Streams the self-play games of a run, a folder or one file as training batches, in the order played.
 * With `lambda` below 1, value targets lean from the result towards the search's values.
 */
export async function* readSelfPlay(
  path: string,
  options: { batchSize?: number; lambda?: number } = {},
): AsyncGenerator<SelfPlayBatch> {
  const { batchSize, lambda } = check(optionsSchema, options, "options");
  const positions = new Positions(PLANES);
  const batched: SearchTarget[] = [];
  const files = await filesIn(check(pathSchema, path, "path"), "self-play games", /\.jsonl(\.gz)?$/i);
  const count = await gamesInJob(files[0]);
  for (const file of files) {
    for await (const { record, game, targets } of readCheckedGames(file, readSearchedGame, lambda, count)) {
      const buffer = new ReplayBuffer({ capacity: record.steps.length + 1, seed: 0 });
      const first = buffer.add(game);
      const seen = buffer.observe(
        targets.map(({ move }) => first + move),
        { ...PLANES, dtype: "uint8" },
      );
      for (const [row, target] of targets.entries()) {
        positions.addRow(seen, row);
        if (batched.push(target) < batchSize) continue;
        yield toBatch(positions, batched.splice(0));
        positions.clear();
      }
    }
  }
  if (batched.length > 0) yield toBatch(positions, batched);
}
