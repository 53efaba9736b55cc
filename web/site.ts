// What the command gives the page.
import type { Variant } from "../core/types.js";
import type { ScoredStep } from "../encoders/score-series.js";
import { type GameLog, headingOf, type StoredGame } from "../formats/played-game.js";

export const MAX_GAMES = 100_000;
export const RUN_SUMMARY_URL = "run/summary.json";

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
  /** A static copy has the run as it stood. */
  run?: "live" | "copied";
  /** The worker's code, in a page that is one file. */
  worker?: string;
}

/** The means of some iterations that end at `step`. */
export interface Stretch {
  step: number;
  movesPerSecond?: number;
  policyLoss?: number;
  valueLoss?: number;
  entropy?: number;
}

export interface RunSummary {
  name: string;
  /** Missing until the run has begun. */
  config?: { variant: Variant; algorithm: string; evalGames: number };
  isTraining: boolean;
  progress: { step: number; games: number; seconds: number };
  stretches: Stretch[];
  evaluations: (ScoredStep & { heldOutLoss?: number; heldOutAccuracy?: number })[];
  /** Lines of the metrics that could not be read. */
  badLines: number;
  checkpoint?: Network;
}
