import * as v from "valibot";
import { numberBetween } from "../../../core/schema.js";
import { DEFAULT_SHUFFLE_BUFFER, shuffleBufferSchema } from "../../../formats/batches/shuffle-buffer.js";
import type { Algorithm } from "../algorithm.js";
import { type CommonConfig, fullPathSchema, option, type Values } from "../options.js";

/** Paths are stored in full, since a run may be resumed from another folder. */
export const IMITATE_OPTIONS = {
  /** Imitation: files or folders of PGN, records, self-play data, or tasks such as `label` writes. */
  data: option(v.array(fullPathSchema, "a list of paths"), [], {
    earlier: [],
    namesFiles: true,
    flag: ["--data <files...>", "PGN, records, self-play data or tasks, as files or folders; - is standard input"],
  }),
  /** Imitation: the share of games that is never trained on. */
  holdOut: option(numberBetween(0, 0.5), 0.05, { earlier: 0.05 }),
  /** Imitation: a labelled move is e times less likely in the target for each time this much that its log-odds lie below the best. */
  labelTemperature: option(numberBetween(1e-6, 100), 0.15, { earlier: 0.15 }),
  /** Imitation: how many positions are mixed at a time. Data with fewer is read only once. */
  shuffleBuffer: option(shuffleBufferSchema, DEFAULT_SHUFFLE_BUFFER, { earlier: DEFAULT_SHUFFLE_BUFFER }),
};

export type ImitateConfig = CommonConfig & Values<typeof IMITATE_OPTIONS>;

export const IMITATE: Algorithm<ImitateConfig> = {
  summary: "the games or tasks of --data",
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
