import * as v from "valibot";
import { MAX_MOVES } from "../../core/move-list.js";
import { numberBetween, wholeNumber } from "../../core/schema.js";

/** The constants of the tree search. */
export interface SearchSettings {
  /** For each move, up to a million. Default 200. */
  simulations: number;
  /** The scale of the Gumbel noise at the root: 1 samples moves as for training, 0 never varies. Default 0.1. */
  noise: number;
  /** Multiplies the evaluator's logits, since a trained policy is too sure of itself for a small search to overrule. Default 0.2. */
  priorSharpness: number;
  /** The root tries this many moves, or an eighth of `simulations` if that is more, but never over half of `simulations`. Default 8. */
  minConsidered: number;
  /** At the root, values weigh `(visitOffset + most visits) * valueScale` against logits. Defaults 50 and 0.5. */
  visitOffset: number;
  valueScale: number;
  /** Below the root, the weight of the prior in the PUCT formula. Default 0.25. */
  exploration: number;
  /** Whether to work out king captures exactly in Dice Chess, and to look for a mate in one at every leaf in standard chess. Default `true`. */
  rulesOfThumb: boolean;
  /** With `rulesOfThumb`, a turn's last move loses this, times the risk that it leaves the king in, from its logit. Default 40. */
  riskWeight: number;
}

export const MAX_SIMULATIONS = 1_000_000;

export const settingKeys = {
  simulations: v.optional(wholeNumber(1, MAX_SIMULATIONS), 200),
  noise: v.optional(numberBetween(0, 100), 0.1),
  priorSharpness: v.optional(numberBetween(0.001, 100), 0.2),
  minConsidered: v.optional(wholeNumber(2, MAX_MOVES), 8),
  visitOffset: v.optional(numberBetween(0, 1e6), 50),
  valueScale: v.optional(numberBetween(0, 100), 0.5),
  exploration: v.optional(numberBetween(0, 100), 0.25),
  rulesOfThumb: v.optional(v.boolean(), true),
  riskWeight: v.optional(numberBetween(0, 1000), 40),
};

/** All but the search's size. */
export type SearchTuning = Omit<SearchSettings, "simulations">;

/** Without their defaults. */
export const tuningKeys = Object.fromEntries(
  Object.entries(settingKeys).flatMap(([key, { wrapped }]) => (key === "simulations" ? [] : [[key, wrapped]])),
) as unknown as { [Key in keyof SearchTuning]: v.GenericSchema<SearchTuning[Key]> };

/** Those of them that are among some other options. */
export function pickTuning(options: Partial<SearchTuning>): Partial<SearchTuning> {
  return Object.fromEntries(Object.entries(options).filter(([key, value]) => key in tuningKeys && value !== undefined));
}

/** The defaults, but for those given. */
export function searchSettings(given: Partial<SearchSettings>): SearchSettings {
  return v.parse(v.object(settingKeys), given);
}
