import * as v from "valibot";
import { InputError, quote, within } from "../../core/errors.js";
import { formatFen, formatShortFen, parseFen } from "../../core/fen.js";
import type { RandomState } from "../../core/random.js";
import { check, checkFormat, parseJson, wholeNumber } from "../../core/schema.js";
import type { Setup } from "../../core/setup.js";
import type { Variant } from "../../core/types.js";
import { isLegalAction } from "../game/action-rules.js";
import type { LoggedGame } from "../game/logged-game.js";
import type { ChessEnvOptions } from "../options.js";

export const SNAPSHOT_FORMAT = "dicechess-env/snapshot";
export const SNAPSHOT_VERSION = 1;

/** A `Setup` as JSON. */
export interface StoredSetup {
  fen: string;
  history: string[];
  legalMoves?: string[];
}

/** Plain JSON. The game is stored as its steps, so restoring checks every one of them. */
export interface Snapshot {
  format: typeof SNAPSHOT_FORMAT;
  version: number;
  /** No turn limit is stored as `null`. */
  options: Omit<ChessEnvOptions, "maxTurns"> & { maxTurns: number | null };
  start: StoredSetup;
  steps: string[];
  fen: string;
  /** An end that the steps do not lead to by themselves. */
  stopped: "illegal-action" | "max-turns" | null;
  /** The colour that acted last. */
  lastActor: number;
  /** How many agents have taken their `step(null)`. */
  departed: number;
  random: { dice: RandomState; actionSpaces: (RandomState | null)[] };
}

const word = wholeNumber(-(2 ** 31), 2 ** 31 - 1);
export const randomStateSchema = v.object({ a: word, b: word, c: word, d: word });

const snapshotSchema = v.object({
  options: v.looseObject({ maxTurns: v.nullable(v.number()) }),
  start: v.object({ fen: v.string(), history: v.array(v.string()), legalMoves: v.optional(v.array(v.string())) }),
  steps: v.array(v.string()),
  fen: v.string(),
  stopped: v.nullable(v.picklist(["illegal-action", "max-turns"])),
  lastActor: wholeNumber(0, 1),
  departed: wholeNumber(0, 3),
  random: v.object({ dice: randomStateSchema, actionSpaces: v.array(v.nullable(randomStateSchema)) }),
});

export function parseSnapshot(input: unknown): Omit<Snapshot, "format" | "version"> {
  const json = typeof input === "string" ? parseJson(input, "snapshot") : input;
  checkFormat(json, SNAPSHOT_FORMAT, SNAPSHOT_VERSION, "snapshot");
  return check(snapshotSchema, json, "snapshot");
}

export function formatSetup({ position, earlier = [], legalMoves }: Setup, variant: Variant): StoredSetup {
  const stored = { fen: formatFen(position, variant), history: earlier.map(formatShortFen) };
  return legalMoves ? { ...stored, legalMoves: [...legalMoves] } : stored;
}

export function parseSetup({ fen, history, legalMoves }: StoredSetup, variant: Variant): Setup {
  return { position: parseFen(fen, variant), earlier: history.map((past) => parseFen(past, variant)), legalMoves };
}

/** Checks each stored step against the rules before `advance` plays it, and then that they end in `fen`. */
export function replaySteps(
  play: LoggedGame,
  steps: readonly string[],
  fen: string,
  advance: (action: number) => void,
): void {
  const { state, codec, config } = play;
  steps.forEach((step, index) => {
    const action = within(`steps[${index}]`, () => codec.parse(state.position, step));
    if (!isLegalAction(state, codec, action)) {
      throw new InputError(
        `steps[${index}]: ${quote(step)} is illegal in ${formatFen(state.position, config.variant)}`,
      );
    }
    advance(action);
  });
  const reached = formatFen(state.position, config.variant);
  if (reached !== fen) throw new InputError(`the steps lead to ${reached}, which is not the stored position`);
}
