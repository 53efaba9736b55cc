import * as v from "valibot";
import { InputError, within } from "../core/errors.js";
import { formatFen, parseFen } from "../core/fen.js";
import type { Seed } from "../core/random.js";
import { check, checkFormat, seedSchema, wholeNumber } from "../core/schema.js";
import {
  type ColorName,
  EN_PASSANT_RULES,
  END_REASONS,
  type EnPassantRule,
  MAX_TURNS,
  NOBODY,
  ONGOING,
  type Variant,
  VARIANTS,
} from "../core/types.js";
import { Game } from "../env/game/game.js";
import { LoggedGame } from "../env/game/logged-game.js";
import { replaySteps } from "../env/game/stored-game.js";
import { resolveGameOptions } from "../env/options.js";

const FORMAT = "dicechess-env/game";
const VERSION = 1;

const PLAYERS_REASONS = ["resignation", "agreement", "forfeit"] as const;
const REASONS = [...END_REASONS, ...PLAYERS_REASONS] as const;
/** Indexed by the loser plus one. */
const RESULTS = ["1/2-1/2", "0-1", "1-0"] as const;

/** What a language model used. The token counts are the endpoint's, and 0 if it gave none. */
export interface ModelUsage {
  replies: number;
  /** Those that played no move, whether or not the model was then asked again. */
  invalidReplies: number;
  promptTokens: number;
  /** The reasoning tokens are among them. */
  completionTokens: number;
  reasoningTokens: number;
}

export interface KeptReply {
  /** The place in `steps` of the move that was asked for. */
  step: number;
  text: string;
  /** Why it played no move. */
  problem?: string;
  isShortened?: boolean;
}

/** One finished game, as one line of a record file. */
export interface GameRecord {
  format: typeof FORMAT;
  version: number;
  variant: Variant;
  enPassant: EnPassantRule;
  maxTurns: number | null;
  white: string;
  black: string;
  start: string;
  /** Every roll, pass and move, as text. */
  steps: string[];
  end: string;
  result: (typeof RESULTS)[number];
  reason: (typeof REASONS)[number];
  /** What the loser of a forfeit did. */
  detail?: string;
  /** Where in its own code it threw. */
  stack?: string;
  /** For each side that a language model played. */
  usage?: Partial<Record<ColorName, ModelUsage>>;
  /** With the llm option `keepReplies`. */
  replies?: KeptReply[];
  /** The seed of the match that it is from. */
  seed?: Seed;
  /** In a match's file: a hash of each player's code and weights. A baseline that is given by name has none. */
  fingerprints?: Partial<Record<ColorName, string>>;
}

export interface Ending extends Pick<GameRecord, "reason" | "detail" | "stack" | "usage" | "replies"> {
  loser: number;
}

/** How a finished game ended. */
export function endingByRule(game: Game): Ending {
  const { play } = game;
  const { end, loser } = play.state;
  return { loser, reason: END_REASONS[end - 1] };
}

export function makeRecord(game: Game, [white, black]: readonly string[], { loser, ...why }: Ending): GameRecord {
  const { play } = game;
  const { variant, enPassant, maxTurns } = play.config;
  return {
    format: FORMAT,
    version: VERSION,
    variant,
    enPassant,
    maxTurns: maxTurns === Infinity ? null : maxTurns,
    white,
    black,
    start: formatFen(play.setup.position, variant),
    steps: play.steps(),
    end: formatFen(play.state.position, variant),
    result: RESULTS[loser + 1],
    ...why,
  };
}

/** 1 for a win by White, 0.5 for a draw and 0 for a loss. */
export function whiteScore({ result }: GameRecord): number {
  return [0.5, 0, 1][RESULTS.indexOf(result)];
}

const recordSchema = v.looseObject({
  format: v.literal(FORMAT),
  version: v.number(),
  variant: v.picklist(VARIANTS),
  enPassant: v.picklist(EN_PASSANT_RULES),
  maxTurns: v.nullable(wholeNumber(1)),
  white: v.string(),
  black: v.string(),
  start: v.string(),
  steps: v.array(v.string()),
  end: v.string(),
  result: v.picklist(RESULTS),
  reason: v.picklist(REASONS),
  detail: v.optional(v.string()),
  seed: v.optional(seedSchema),
  fingerprints: v.optional(v.object({ white: v.optional(v.string()), black: v.optional(v.string()) })),
});

function checkEnding({ result, reason }: GameRecord, game: Game): void {
  const { state } = game.play;
  // An endless run of passes is cut off short of any turn limit.
  if (reason === "max-turns" && state.mustPass()) state.finish(MAX_TURNS, NOBODY);
  const fits =
    state.end === ONGOING
      ? PLAYERS_REASONS.some((own) => own === reason) && (reason === "agreement") === (result === RESULTS[0])
      : endingByRule(game).reason === reason && RESULTS[state.loser + 1] === result;
  if (!fits) throw new InputError(`the steps do not lead to ${result} by ${reason}`);
}

export function checkRecordForm(record: unknown): GameRecord {
  checkFormat(record, FORMAT, VERSION, "record");
  return check(recordSchema, record, "record");
}

/** Checks a record's form, each of its steps and its result. Returns the game at its end, from which `undo` goes back. */
export function replayRecord(record: GameRecord): Game {
  const { variant, enPassant, maxTurns, start, steps, end } = checkRecordForm(record);
  return within("Bad record", () => {
    const config = resolveGameOptions({ variant, enPassant, maxTurns: maxTurns ?? Infinity });
    const play = new LoggedGame(config, { position: parseFen(start, variant) });
    replaySteps(play, steps, end, (action) => play.advance(action));
    const game = new Game(play);
    checkEnding(record, game);
    return game;
  });
}
