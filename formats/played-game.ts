import type { EnPassantRule, Variant } from "../core/types.js";
import { Game } from "../env/game/game.js";
import { type GameRecord, replayRecord } from "./record.js";

/** A game from a file, checked against the rules. */
export interface StoredGame {
  variant: Variant;
  enPassant: EnPassantRule;
  /** FEN or DFEN. */
  start: string;
  /** Every roll, pass and move, with the moves in UCI. */
  steps: string[];
  end: string;
  /** `"*"` if the file gives none. */
  result: "1-0" | "0-1" | "1/2-1/2" | "*";
  /** PGN's tags. For a record: `White`, `Black` and `Result`. */
  tags: Partial<Record<string, string>>;
  /** The whole record, if it came from one. */
  record?: GameRecord;
}

/** With its steps as actions of the default layout, so that it can be played again quickly. */
export interface PlayedGame {
  line: number;
  game: StoredGame;
  actions: number[];
  /** For a task, which is a game of its one best move: all that is known of its answer. */
  answer?: Answer;
}

/** The value of each legal action, in order; or, if only the right ones are known, 1 for those and 0 for the others. */
export interface Answer {
  values: Float32Array;
  areWorths: boolean;
}

/** Who played, and how it ended. */
export function headingOf({ tags, result, record }: StoredGame): { white: string; black: string; ending: string } {
  const why = record ? ` by ${record.reason}${record.detail ? ` (${record.detail})` : ""}` : "";
  return { white: tags.White ?? "?", black: tags.Black ?? "?", ending: (result === "*" ? "no result" : result) + why };
}

/** All that is needed to play a game again. */
export interface GameLog extends Pick<StoredGame, "variant" | "enPassant" | "start" | "steps"> {
  maxTurns?: number | null;
}

/**
 * The game after `count` of its steps. Where more follow, it goes on past a draw that the players did not claim.
 * `visit` sees the game before each step.
 */
export function gameAfter(log: GameLog, count = log.steps.length, visit?: (game: Game, action: number) => void): Game {
  const { variant, enPassant, start, steps, maxTurns } = log;
  const game = Game.fromFen(start, { variant, enPassant, maxTurns: maxTurns ?? Infinity });
  for (const step of steps.slice(0, count)) {
    game.playOn();
    const action = game.stringToAction(step);
    visit?.(game, action);
    game.apply(action);
  }
  if (count < steps.length) game.playOn();
  return game;
}

/** The game at its end, from which `undo` goes back. */
export function replayGame(stored: StoredGame): Game {
  return stored.record ? replayRecord(stored.record) : gameAfter(stored);
}
