import * as v from "valibot";
import { wholeNumber } from "../../../core/schema.js";
import { pickTuning, searchSettings, type SearchTuning, tuningKeys } from "../../../agents/search/settings.js";
import type { Algorithm } from "../algorithm.js";
import { option, PLAY_OPTIONS, REPLAY_OPTIONS, type ReplayConfig, type Values } from "../options.js";

/** Self-play needs more noise than play does. */
export const SELF_PLAY_TUNING = pickTuning(searchSettings({ noise: 1 })) as SearchTuning;

export const ALPHAZERO_OPTIONS = {
  /** AlphaZero: simulations for each move. */
  simulations: option(wholeNumber(1, 10_000), 32, {
    flag: ["--simulations <n>", "the size of the search for each move"],
  }),
};

const TUNING_OPTIONS = Object.entries(SELF_PLAY_TUNING).map(
  ([key, value]) =>
    [key, option<number | boolean>(tuningKeys[key as keyof SearchTuning], value, { earlier: value })] as const,
);

export type AlphaZeroConfig = ReplayConfig & Values<typeof ALPHAZERO_OPTIONS> & SearchTuning;

export const ALPHAZERO: Algorithm<AlphaZeroConfig> = {
  summary: "self-play with search",
  example: "--init runs/first",
  options: { ...PLAY_OPTIONS, ...REPLAY_OPTIONS, ...ALPHAZERO_OPTIONS, ...Object.fromEntries(TUNING_OPTIONS) },
  needs: "policy and value",
  network: "board",
  presets: {
    // In steps this small, adding up four parts of the board network's large tables would take a fifth of the time.
    board: { learningRate: 0.002, valueWeight: 4, maxGradientNorm: 5, weightDecay: 0.05, parts: 2 },
  },
  jobKeys: { simulations: ALPHAZERO_OPTIONS.simulations.schema, search: v.optional(v.partial(v.object(tuningKeys))) },
};
