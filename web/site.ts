// What the command gives the page.
import { InputError } from "../core/errors.js";
import type { Variant } from "../core/types.js";
import type { BadLine } from "../formats/lines.js";
import { type GameLog, headingOf, type StoredGame } from "../formats/played-game.js";
import type { TrainConfig } from "../learn/index.js";

export const MAX_GAMES = 100_000;
/** The name of the network that reviews games, unless another is chosen. */
export const EXPERT = "expert";
export const RUNS_SUMMARY_URL = "run/summary.json";

export interface ShownGame extends GameLog, ReturnType<typeof headingOf> {
  /** From 1. Games that could not be read count too, as they do for `--game`. */
  number: number;
  /** Where the page has several files: which one it is from, and its number there. */
  origin?: string;
}

export interface GameList {
  games: ShownGame[];
  /** For each game that could not be read, which it is and why. */
  leftOut: string[];
}

export function toShownGame(game: StoredGame): Omit<ShownGame, "number"> {
  const { variant, enPassant, start, steps, record } = game;
  return { variant, enPassant, start, steps, maxTurns: record?.maxTurns, ...headingOf(game) };
}

export function labelOf({ number, origin }: Pick<ShownGame, "number" | "origin">): string {
  return origin ?? `Game ${number}`;
}

export function addToList(
  { games, leftOut }: GameList,
  entry: Omit<ShownGame, "number"> | BadLine,
  { number = games.length + leftOut.length + 1, origin }: Partial<ShownGame> = {},
): void {
  if ("error" in entry) leftOut.push(`${labelOf({ number, origin })}, at line ${entry.line}: ${entry.error}`);
  else games.push({ ...entry, number, origin });
  if (games.length + leftOut.length > MAX_GAMES) throw new InputError("The page holds at most 100,000 games");
}

export interface Network {
  name: string;
  variant: Variant;
  /** Of its folder, from the page. */
  url: string;
}

export interface Site extends GameList {
  /** Tells this page from one of other files at the same address, whose games and networks have the same numbers. */
  id: string;
  networks: Network[];
  /** A static copy has the runs as they stood. */
  run?: "live" | "copied";
  /** The worker's code, in a page that is one file. */
  worker?: string;
}

/** A figure over a run. Each but the last may be the mean of some lines of its metrics; a rating has the ends of its interval too. */
export type Samples = [step: number, seconds: number, value: number, ...interval: number[]][];

export interface RunSummary {
  name: string;
  /** The name of its variant, in a comparison. */
  comparedAs?: string;
  variant: Variant;
  algorithm: TrainConfig["algorithm"];
  evalGames: number;
  settings: Partial<Record<string, string>>;
  isTraining: boolean;
  isAtGoal: boolean;
  progress: { step: number; games: number; seconds: number };
  curves: Partial<Record<string, Samples>>;
  /** The most lines of the metrics that one sample is the mean of. */
  linesInSample: number;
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
