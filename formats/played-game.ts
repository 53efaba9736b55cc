import type { EnPassantRule, Variant } from "../core/types.js";
import type { GameRecord } from "./record.js";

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
}

/** Who played, and how it ended. */
export function headingOf({ tags, result, record }: StoredGame): { white: string; black: string; ending: string } {
  const why = record ? ` by ${record.reason}${record.detail ? ` (${record.detail})` : ""}` : "";
  return { white: tags.White ?? "?", black: tags.Black ?? "?", ending: (result === "*" ? "no result" : result) + why };
}

/** What the replay page holds of a game. */
export type ShownGame = Pick<StoredGame, "variant" | "enPassant" | "start" | "steps" | "result"> &
  ReturnType<typeof headingOf> & { maxTurns: number | null };
