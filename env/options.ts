import * as v from "valibot";
import { InputError } from "../core/errors.js";
import type { Rules } from "../core/game-state.js";
import { check, wholeNumber } from "../core/schema.js";
import { EN_PASSANT_RULES, type EnPassantRule, type Variant, VARIANTS } from "../core/types.js";
import { type Layout, LAYOUTS } from "../encoders/actions.js";
import { MAX_HISTORY } from "../encoders/frames.js";
import type { PlaneOptions } from "../encoders/planes.js";

const CHANCE_MODES = ["roll", "explicit", "auto"] as const;
export type ChanceMode = (typeof CHANCE_MODES)[number];

export const RENDER_MODES = ["ansi", "svg", "human"] as const;
export type RenderMode = (typeof RENDER_MODES)[number];

export const CHANCE_AGENT = "chance";
export const DICE_MAX_TURNS = 5000;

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

export interface ObservationOptions {
  /** How many positions an observation shows, from 1 (the default) to 64. */
  history?: number;
  /** Appends 18 channels for the dice left. */
  dicePlanes?: boolean;
  /** `"pettingzoo"` gives `chess_v6`'s planes and action numbers, in standard chess. */
  layout?: Layout;
}

export interface SteppingOptions extends GameOptions, ObservationOptions {
  /** Who rolls: the player asks (`"roll"`), a third agent picks (`"explicit"`), or it just happens (`"auto"`). */
  chance?: ChanceMode;
  /** Whether an action outside the mask loses the game (the default) or throws. */
  illegal?: "terminate" | "throw";
}

export interface ChessEnvOptions extends SteppingOptions {
  /** White's and Black's agent names. Default `["player_0", "player_1"]`. */
  playerNames?: readonly string[];
  renderMode?: RenderMode | null;
}

export interface GameConfig extends Rules {
  readonly layout: Layout;
  /** Only for a game that came from an environment. */
  readonly chance?: ChanceMode;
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

export const observationKeys = {
  history: v.optional(wholeNumber(1, MAX_HISTORY)),
  dicePlanes: v.optional(v.boolean()),
  layout: gameKeys.layout,
};

export const steppingKeys = {
  ...gameKeys,
  chance: v.optional(v.picklist(CHANCE_MODES)),
  illegal: v.optional(v.picklist(["terminate", "throw"])),
  ...observationKeys,
};

const playerNamesSchema = v.pipe(
  v.array(v.string()),
  v.check(
    (names) => names.length === 2 && new Set([...names, "", CHANCE_AGENT, "__proto__"]).size === 5,
    'two different names, neither of them empty, "chance" or "__proto__"',
  ),
);

const observationSchema = v.strictObject(observationKeys);
const gameOptionsSchema = v.strictObject(gameKeys);
const envSchema = v.strictObject({
  ...steppingKeys,
  playerNames: v.optional(playerNamesSchema),
  renderMode: v.nullish(v.picklist(RENDER_MODES)),
});

export function checkLayout(layout: Layout, variant: Variant): void {
  if (layout === "pettingzoo" && variant !== "standard") {
    throw new InputError('Bad options: layout "pettingzoo" needs variant "standard"');
  }
}

function gameDefaults({ variant = "dice", enPassant = "any", layout = "default", maxTurns }: GameOptions): GameConfig {
  checkLayout(layout, variant);
  return { variant, enPassant, layout, maxTurns: maxTurns ?? (variant === "dice" ? DICE_MAX_TURNS : Infinity) };
}

/** Fills in the defaults of options that have passed their schema. */
export function observationDefaults(options: ObservationOptions, defaultLayout: Layout = "default"): PlaneOptions {
  const { layout = defaultLayout, history = layout === "pettingzoo" ? 8 : 1, dicePlanes = false } = options;
  if (layout === "pettingzoo" && (history !== 8 || dicePlanes)) {
    throw new InputError('Bad options: layout "pettingzoo" always has a history of 8 and no dicePlanes');
  }
  return { layout, history, dicePlanes };
}

export function steppingDefaults(options: SteppingOptions, defaultChance: ChanceMode): SteppingConfig {
  const game = gameDefaults(options);
  const { chance = defaultChance, illegal = "terminate" } = options;
  const { history, dicePlanes } = observationDefaults(options);
  return { ...game, chance, illegal, history, dicePlanes };
}

export function resolveObservationOptions(options: unknown, defaultLayout?: Layout): PlaneOptions {
  return observationDefaults(check(observationSchema, options, "observation options"), defaultLayout);
}

export function resolveGameOptions(options: unknown): GameConfig {
  return gameDefaults(check(gameOptionsSchema, options, "options"));
}

export function resolveEnvOptions(options: unknown): EnvConfig {
  const checked = check(envSchema, options, "options");
  const { playerNames = ["player_0", "player_1"], renderMode = null } = checked;
  return { ...steppingDefaults(checked, "roll"), playerNames, renderMode };
}
