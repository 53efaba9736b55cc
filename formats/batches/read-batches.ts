import * as v from "valibot";
import { escapeControls } from "../../core/errors.js";
import { freshSeed, Random, type Seed } from "../../core/random.js";
import { check, functionSchema, seedSchema, wholeNumber } from "../../core/schema.js";
import { type Variant, VARIANTS } from "../../core/types.js";
import { type Dtype, DTYPES } from "../../encoders/planes.js";
import { observationDefaults, observationKeys } from "../../env/options.js";
import type { BatchOptions } from "../../env/replay/replay-buffer.js";
import { goodGames, namingTheFirst, pathsSchema } from "./game-source.js";
import type { MoveBatch } from "./move-store.js";
import { DEFAULT_SHUFFLE_BUFFER, shuffleBufferSchema } from "./shuffle-buffer.js";
import { shuffledDraws } from "./shuffle.js";

export interface ReadBatchesOptions<D extends Dtype = Dtype> extends BatchOptions<D> {
  /** Default 256. Only the last batch may be smaller. */
  batchSize?: number;
  /** Decides the order. Default: a random one. */
  seed?: Seed;
  /** How many positions are mixed at a time, at 170 bytes each. Default 100,000. */
  shuffleBuffer?: number;
  /** Games of another are left out. Default: the first game's. */
  variant?: Variant;
  /** Called with a line for each game that is left out. Without it, the first ten are printed to standard error. */
  onError?: (line: string) => void;
}

const optionsSchema = v.strictObject({
  ...observationKeys,
  dtype: v.optional(v.picklist(DTYPES), "float32"),
  batchSize: v.optional(wholeNumber(1, 65_536), 256),
  seed: v.optional(seedSchema, freshSeed),
  shuffleBuffer: v.optional(shuffleBufferSchema, DEFAULT_SHUFFLE_BUFFER),
  variant: v.optional(v.picklist(VARIANTS)),
  onError: v.optional(functionSchema<(line: string) => void>()),
});

/** Goes once through PGN, records or self-play data, and gives each move with its position, shuffled, for supervised learning. */
export async function* readBatches<D extends Dtype = "float32">(
  paths: string | readonly string[],
  options: ReadBatchesOptions<D> = {},
): AsyncGenerator<MoveBatch<D>> {
  const settings = check(optionsSchema, options, "options");
  const { variant, seed, dtype, onError = namingTheFirst((line) => console.error(escapeControls(line))) } = settings;
  const planes = observationDefaults(settings);
  const games = goodGames(check(pathsSchema, typeof paths === "string" ? [paths] : paths, "paths"), variant, onError);
  for await (const { store, slots } of shuffledDraws(games, settings, new Random(seed, "shuffle")))
    yield store.read(slots, planes, dtype as D);
}
