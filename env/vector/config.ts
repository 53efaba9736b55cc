import * as v from "valibot";
import { type Order, ORDERS } from "../../core/deck.js";
import { InputError, within } from "../../core/errors.js";
import { parseFen, START_FEN } from "../../core/fen.js";
import { GameState } from "../../core/game-state.js";
import type { Position } from "../../core/position.js";
import { freshSeed, Random, type Seed } from "../../core/random.js";
import { check, fenListSchema, seedSchema, wholeNumber } from "../../core/schema.js";
import { ONGOING } from "../../core/types.js";
import { countChannels, type Dtype, DTYPES, MAX_BATCH_CELLS } from "../../encoders/planes.js";
import { SeededGame } from "../game/seeded-game.js";
import { type SteppingConfig, steppingDefaults, steppingKeys, type SteppingOptions } from "../options.js";

export interface VectorEnvOptions<D extends Dtype = Dtype> extends SteppingOptions {
  /** From 1 to 262,144. */
  numEnvs: number;
  /** Game `i` rolls the dice of a `ChessEnv` seeded with the string `${seed}/${i}`. */
  seed?: Seed;
  /** The element type of observations, masks and dice. Default `"uint8"`. */
  dtype?: D;
  /** Where games start. */
  fens?: readonly string[];
  /**
   * With `"shuffled"`, all games are dealt their starts from one shuffled list, which is what training needs. With `"listed"`,
   * the default, game `i` takes entry `i` first and then each next one, so neighbours soon repeat each other's starts.
   */
  order?: Order;
  /** With `false`, `actionMasks` is empty and the lists of legal actions stand alone, which is faster. Default `true`. */
  masks?: boolean;
}

export interface VectorConfig extends SteppingConfig {
  readonly numEnvs: number;
  readonly seed: Seed;
  readonly dtype: Dtype;
  readonly fens: readonly string[];
  readonly order: Order;
  readonly masks: boolean;
}

export const startKeys = {
  order: v.optional(v.picklist(ORDERS)),
  fens: v.optional(v.pipe(fenListSchema(), v.minLength(1, "at least one FEN"))),
};

const vectorSchema = v.strictObject({
  ...steppingKeys,
  ...startKeys,
  numEnvs: wholeNumber(1, 1 << 18),
  seed: v.optional(seedSchema),
  dtype: v.optional(v.picklist(DTYPES)),
  masks: v.optional(v.boolean()),
});

/** With a chance of one in three to have a move, a playable start fails this many tries once in 10^35. */
const START_TRIES = 200;

/** A start that is over before anyone acts could never be stepped. */
export function checkPlayable(position: Position, config: SteppingConfig): void {
  const seeded = new SeededGame(config, new GameState(config), new Random(0, "trial"), null);
  for (let tries = 0; tries < START_TRIES; tries++) {
    seeded.state.load(position);
    seeded.begin();
    if (seeded.state.end === ONGOING) return;
  }
  throw new InputError("the game is over before anyone can act");
}

export function checkStarts(fens: readonly string[], config: SteppingConfig): void {
  fens.forEach((fen, index) => within(`fens[${index}]`, () => checkPlayable(parseFen(fen, config.variant), config)));
}

export function resolveVectorOptions(options: unknown): VectorConfig {
  const checked = check(vectorSchema, options, "options");
  const stepping = steppingDefaults(checked, "auto");
  const { numEnvs, seed = freshSeed(), dtype = "uint8", fens = [START_FEN], order = "listed", masks = true } = checked;
  if (numEnvs * 64 * countChannels(stepping) > MAX_BATCH_CELLS) {
    throw new InputError("Bad options: the observations would pass 2^30 cells; lower numEnvs or history");
  }
  checkStarts(fens, stepping);
  return { ...stepping, numEnvs, seed, dtype, fens, order, masks };
}

/** Whether all games draw their starts from one deck, so that a game can't restart without the calling thread. */
export function dealsStarts({ order, fens }: VectorConfig): boolean {
  return order === "shuffled" && fens.length > 1;
}

export function gameSeed(seed: Seed, game: number): string {
  return `${seed}/${game}`;
}
