import { resolve } from "node:path";
import * as v from "valibot";
import { numberBetween, pathSchema } from "../../../core/schema.js";
import { STANDARD_INPUT } from "../../../platform/byte-stream.js";
import { DEFAULT_SHUFFLE_BUFFER, shuffleBufferSchema } from "../../../formats/batches/shuffle-buffer.js";
import type { Algorithm } from "../algorithm.js";
import { type CommonConfig, option, type Values } from "../options.js";

/** Paths are stored in full, since a run may be resumed from another folder. */
const fullPathSchema = v.pipe(
  pathSchema,
  v.transform((path) => (path === STANDARD_INPUT ? path : resolve(path))),
);

export const IMITATE_OPTIONS = {
  /** Imitation: files or folders of PGN, records or self-play data. */
  data: option(v.array(fullPathSchema, "a list of paths"), [], {
    earlier: [],
    namesFiles: true,
    flag: ["--data <files...>", "PGN, records or self-play data, as files or folders; - is standard input"],
  }),
  /** Imitation: the share of games that is never trained on. */
  holdOut: option(numberBetween(0, 0.5), 0.05, { earlier: 0.05 }),
  /** Imitation: how many positions are mixed at a time. */
  shuffleBuffer: option(shuffleBufferSchema, DEFAULT_SHUFFLE_BUFFER, { earlier: DEFAULT_SHUFFLE_BUFFER }),
};

export type ImitateConfig = CommonConfig & Values<typeof IMITATE_OPTIONS>;

export const IMITATE: Algorithm<ImitateConfig> = {
  summary: "the games of --data",
  example: "--data games.pgn",
  options: IMITATE_OPTIONS,
  needs: "policy and value",
  network: "board",
  takesVariantFromData: true,
  // A game's positions all share one outcome, which is soon learned by heart, so the value gets little weight.
  presets: {
    board: { learningRate: 0.003, batchSize: 1024, valueWeight: 0.25, weightDecay: 0.5, evalEvery: 1_000_000 },
    resnet: { learningRate: 0.003, batchSize: 128, valueWeight: 0.25, weightDecay: 0.05 },
    small: { learningRate: 0.003, valueWeight: 0.25, evalEvery: 1_000_000 },
  },
};
