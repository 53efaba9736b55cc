import * as v from "valibot";
import { InputError } from "../core/errors.js";
import type { Rules } from "../core/game-state.js";
import { check, wholeNumber } from "../core/schema.js";
import { EN_PASSANT_RULES, type EnPassantRule, type Variant, VARIANTS } from "../core/types.js";
import { type Layout, LAYOUTS } from "../encoders/actions.js";
import type { PlaneOptions } from "../encoders/planes.js";

const CHANCE_MODES = ["roll", "explicit", "auto"] as const;
export type ChanceMode = (typeof CHANCE_MODES)[number];

export const RENDER_MODES = ["ansi", "svg", "human"] as const;
export type RenderMode = (typeof RENDER_MODES)[number];

export const CHANCE_AGENT = "chance";
export const DICE_MAX_TURNS = 5000;
const MAX_HISTORY = 64;

export interface GameOptions {
  /** Default `"dice"`. */
  variant?: Variant;
  /** Which pawns may take en passant in Dice Chess. Default `"any"`. */
  enPassant?: EnPassantRule;
  /** Both players' turns before truncation. Default 5,000 in Dice Chess, `Infinity` in standard chess. */
  maxTurns?: number;
  /** `"pettingzoo"` gives `chess_v6`'s planes and action numbers, in standard chess. */
  layout?: Layout;
}

export interface SteppingOptions extends GameOptions {
  /** Who rolls: the player asks (`"roll"`), a third agent picks (`"explicit"`), or it just happens (`"auto"`). */
  chance?: ChanceMode;
  /** Whether an action outside the mask loses the game (the default) or throws. */
  illegal?: "terminate" | "throw";
  /** How many positions an observation shows, from 1 (the default) to 64. */
  history?: number;
  /** Appends 18 channels for the dice left. */
  dicePlanes?: boolean;
}

export interface ChessEnvOptions extends SteppingOptions {
  /** White's and Black's agent names. Default `["player_0", "player_1"]`. */
  playerNames?: readonly string[];
  renderMode?: RenderMode | null;
}

export interface GameConfig extends Rules {
  readonly layout: Layout;
}

export interface SteppingConfig extends GameConfig, PlaneOptions {
  readonly chance: ChanceMode;
  readonly illegal: "terminate" | "throw";
}

export interface EnvConfig extends SteppingConfig {
  readonly playerNames: readonly string[];
  readonly renderMode: RenderMode | null;
}

export const maxTurnsSchema = v.custom<number>(
  (input) => input === Infinity || (Number.isInteger(input) && Number(input) >= 1),
  "a whole number of at least 1, or Infinity",
);

export const gameKeys = {
  variant: v.optional(v.picklist(VARIANTS)),
  enPassant: v.optional(v.picklist(EN_PASSANT_RULES)),
  maxTurns: v.optional(maxTurnsSchema),
  layout: v.optional(v.picklist(LAYOUTS)),
};

export const steppingKeys = {
  ...gameKeys,
  chance: v.optional(v.picklist(CHANCE_MODES)),
  illegal: v.optional(v.picklist(["terminate", "throw"])),
  history: v.optional(wholeNumber(1, MAX_HISTORY)),
  dicePlanes: v.optional(v.boolean()),
};

const playerNamesSchema = v.pipe(
  v.array(v.string()),
  v.check(
    (names) => names.length === 2 && new Set([...names, "", CHANCE_AGENT, "__proto__"]).size === 5,
    'two different names, neither of them empty, "chance" or "__proto__"',
  ),
);

const gameSchema = v.strictObject(gameKeys);
const envSchema = v.strictObject({
  ...steppingKeys,
  playerNames: v.optional(playerNamesSchema),
  renderMode: v.nullish(v.picklist(RENDER_MODES)),
});

function gameDefaults({ variant = "dice", enPassant = "any", layout = "default", maxTurns }: GameOptions): GameConfig {
  if (layout === "pettingzoo" && variant !== "standard") {
    throw new InputError('Bad options: layout "pettingzoo" needs variant "standard"');
  }
  return { variant, enPassant, layout, maxTurns: maxTurns ?? (variant === "dice" ? DICE_MAX_TURNS : Infinity) };
}

/** Fills in the defaults of options that have passed their schema. */
export function steppingDefaults(options: SteppingOptions, defaultChance: ChanceMode): SteppingConfig {
  const game = gameDefaults(options);
  const isPettingZoo = game.layout === "pettingzoo";
  const { chance = defaultChance, illegal = "terminate", history = isPettingZoo ? 8 : 1, dicePlanes = false } = options;
  if (isPettingZoo && (history !== 8 || dicePlanes)) {
    throw new InputError('Bad options: layout "pettingzoo" always has a history of 8 and no dicePlanes');
  }
  return { ...game, chance, illegal, history, dicePlanes };
}

export function resolveGameOptions(options: unknown): GameConfig {
  return gameDefaults(check(gameSchema, options, "options"));
}

export function resolveEnvOptions(options: unknown): EnvConfig {
  const checked = check(envSchema, options, "options");
  const { playerNames = ["player_0", "player_1"], renderMode = null } = checked;
  return { ...steppingDefaults(checked, "roll"), playerNames, renderMode };
}
