import * as v from "valibot";
import { InputError, quote } from "../../core/errors.js";
import { wholeNumber } from "../../core/schema.js";
import type { EnPassantRule, Variant } from "../../core/types.js";
import type { PromptOptions } from "./prompts.js";
import { PICKS, type MovePick } from "./read-reply.js";
// The text games' ids, and the options that override what an id stands for.

const FORMS = {
  "": { isOpen: false, maxTurns: 30, showValid: true },
  "-open": { isOpen: true, maxTurns: 30, showValid: false },
  "-long": { isOpen: false, maxTurns: 50, showValid: true },
  "-blind": { isOpen: false, maxTurns: 50, showValid: false },
};

export type TextEnvId = `${"Chess" | "DiceChess"}-v0${keyof typeof FORMS}`;

type Preset = (typeof FORMS)[""] & { variant: Variant };

const PRESETS = new Map(
  Object.entries(FORMS).flatMap(([suffix, form]): [string, Preset][] => [
    [`Chess-v0${suffix}`, { ...form, variant: "standard" }],
    [`DiceChess-v0${suffix}`, { ...form, variant: "dice" }],
  ]),
);

/** The ids that `makeTextEnv` takes. */
export const TEXT_ENV_IDS = [...PRESETS.keys()].sort() as readonly TextEnvId[];

export interface TextEnvOptions {
  /** Show the board before each move. */
  isOpen?: boolean;
  /** List the legal moves before each move. */
  showValid?: boolean;
  /** Both players' turns before a draw. */
  maxTurns?: number;
  /** Read only UCI or long algebraic in plain square brackets, to measure whether a model keeps to the format. */
  strict?: boolean;
  /** Which marked move of a reply counts. Default `"first"`. */
  pick?: MovePick;
  /** How often, for each move, an invalid reply is explained and asked for again. Default 0. */
  retries?: number;
  enPassant?: EnPassantRule;
  /** With `false`, the other player reads only the move, and not the reply with its reasoning. Default `true`. */
  shareReplies?: boolean;
}

export const promptKeys = {
  isOpen: v.optional(v.boolean()),
  showValid: v.optional(v.boolean()),
  pick: v.optional(v.picklist(PICKS)),
  strict: v.optional(v.boolean()),
  retries: v.optional(wholeNumber(0)),
};

export function presetOf(id: string): Preset {
  const preset = PRESETS.get(id);
  if (!preset) throw new InputError(`Unknown text game ${quote(id)}; the ids are ${TEXT_ENV_IDS.join(", ")}`);
  return preset;
}

export function checkIdFits(id: string, variant: Variant): void {
  const own = presetOf(id).variant;
  if (own !== variant) throw new InputError(`${id} is a game of the variant ${own}, and the position is of ${variant}`);
}

export function promptOptionsOf(preset: Pick<Preset, "isOpen" | "showValid">, given: TextEnvOptions): PromptOptions {
  const { isOpen = preset.isOpen, showValid = preset.showValid, pick = "first", strict = false, retries = 0 } = given;
  return { isOpen, showValid, pick, strict, retries };
}
