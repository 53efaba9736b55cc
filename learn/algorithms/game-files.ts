import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import * as v from "valibot";
import { InputError, within } from "../../core/errors.js";
import { parseJson } from "../../core/json.js";
import { check, numberBetween, pathSchema, wholeNumber } from "../../core/schema.js";
import { readLines } from "../../platform/text-files.js";
import { type LegalActions, ReplayBuffer } from "../../env/index.js";
import { filesIn } from "../../formats/batches/game-source.js";
import { readSearchedGame, type SearchTarget, spreadPolicies } from "../../formats/self-play-record.js";
import { Positions } from "../network/positions.js";
import { readRun } from "../run/run-folder.js";

/** A run keeps each job's games in a file of their own, which is either whole or absent. */
export function jobFile(run: string, index: number): string {
  return join(run, "games", `${String(index).padStart(8, "0")}.jsonl`);
}

/** With `count`, the file must hold just so many games. */
export async function* readCheckedGames<G>(
  file: string,
  read: (record: never, lambda: number) => G,
  lambda: number,
  count?: number,
): AsyncGenerator<G> {
  let found = 0;
  for await (const { number, text } of readLines(file)) {
    found++;
    yield within(`${file}, line ${number}`, () => read(parseJson(text, "self-play record") as never, lambda));
  }
  if (count === undefined && found === 0) throw new InputError(`There are no self-play games in ${file}`);
  if (found !== (count ?? found))
    throw new InputError(
      `${file} holds ${found} games where its job had ${count}: put it back, or delete it to do without it`,
    );
}

/** For a file in a run's folder: the games of each job. */
async function gamesInJob(file: string): Promise<number | undefined> {
  const run = dirname(dirname(resolve(file)));
  const isJobFile =
    resolve(file) === jobFile(run, Number.parseInt(basename(file))) && existsSync(join(run, "config.json"));
  return isJobFile ? (await readRun(run)).config.gamesPerJob : undefined;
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
