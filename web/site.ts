// What the command gives the page.
import type { Variant } from "../core/types.js";
import { type GameLog, headingOf, type StoredGame } from "../formats/played-game.js";

export const MAX_GAMES = 100_000;
/** The name of the network that reviews games, unless another is chosen. */
export const EXPERT = "expert";
export const RUNS_SUMMARY_URL = "run/summary.json";

export type ShownGame = GameLog & ReturnType<typeof headingOf>;

export function toShownGame(game: StoredGame): ShownGame {
  const { variant, enPassant, start, steps, record } = game;
  return { variant, enPassant, start, steps, maxTurns: record?.maxTurns, ...headingOf(game) };
}

export interface Network {
  name: string;
  variant: Variant;
  /** Of its folder, from the page. */
  url: string;
}

export interface Site {
  games: ShownGame[];
  networks: Network[];
  /** A static copy has the runs as they stood. */
  run?: "live" | "copied";
  /** The worker's code, in a page that is one file. */
  worker?: string;
}

/** A figure over a run. Each is the mean of some lines of its metrics; a rating has the ends of its interval too. */
export type Samples = [step: number, seconds: number, value: number, ...interval: number[]][];

export interface RunSummary {
  name: string;
  /** The name of its variant, in a comparison. */
  comparedAs?: string;
  variant: Variant;
  evalGames: number;
  settings: Partial<Record<string, string>>;
  isTraining: boolean;
  progress: { step: number; games: number; seconds: number };
  curves: Partial<Record<string, Samples>>;
  /** Lines of the metrics that could not be read. */
  badLines: number;
  checkpoint?: Network;
}

export interface RunsSummary {
  title: string;
  /** Those that have begun. */
  runs: RunSummary[];
  /** Of any comparison that has ended. */
  verdict: string[];
}
