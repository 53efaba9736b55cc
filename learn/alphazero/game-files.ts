import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import * as v from "valibot";
import { InputError, within } from "../../core/errors.js";
import { check, numberBetween, parseJson, wholeNumber } from "../../core/schema.js";
import { fileError, readLines } from "../../platform/text-files.js";
import { NETWORK_PLANES } from "../networks/models.js";
import { writePlanes } from "../networks/network.js";
import type { LegalActions } from "../networks/positions.js";
import { Samples, type SelfPlayRecord } from "./self-play-record.js";

/** A run keeps each job's games in a file of their own, which is either whole or absent. */
export function jobFile(run: string, index: number): string {
  return join(run, "games", `${String(index).padStart(8, "0")}.jsonl`);
}

/** Streams a file's games, each with its samples. */
export async function* readGames(
  file: string,
  lambda: number,
): AsyncGenerator<{ record: SelfPlayRecord; samples: Samples }> {
  for await (const { number, text } of readLines(file)) {
    yield within(`${file}, line ${number}`, () => {
      const record = parseJson(text, "self-play record") as SelfPlayRecord;
      const samples = new Samples();
      samples.addGame(record, lambda);
      return { record, samples };
    });
  }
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

function toBatch({ positions, policies, values, outcomes, length }: Samples): SelfPlayBatch {
  return {
    observations: writePlanes(positions, new Float32Array(length * NETWORK_PLANES.size)),
    shape: [length, 8, 8, NETWORK_PLANES.channels],
    legal: { actions: positions.actions.slice(0, positions.actionCount), starts: positions.starts },
    policies: Float32Array.from(policies),
    values: Float32Array.from(values),
    outcomes: Float32Array.from(outcomes),
  };
}

async function listFiles(path: string): Promise<string[]> {
  const found = await stat(path).catch((error: unknown) => Promise.reject(fileError("read", path, error)));
  if (!found.isDirectory()) return [path];
  const folder = (await readdir(path)).includes("config.json") ? join(path, "games") : path;
  const names = (await readdir(folder).catch(() => [])).filter((name) => name.endsWith(".jsonl"));
  if (names.length === 0) throw new InputError(`There are no self-play games in ${path}`);
  return names.sort().map((name) => join(folder, name));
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
  let batch = new Samples();
  for (const file of await listFiles(path)) {
    for await (const { samples } of readGames(file, lambda)) {
      for (let row = 0; row < samples.length; row++) {
        batch.addFrom(samples, row);
        if (batch.length < batchSize) continue;
        yield toBatch(batch);
        batch = new Samples();
      }
    }
  }
  if (batch.length > 0) yield toBatch(batch);
}
