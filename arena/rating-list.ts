import { type Fit, intervalOf } from "./statistics/ratings.js";

export interface Rating {
  name: string;
  elo: number;
  /** 95%. */
  interval: [number, number];
  /** For a run's network: the run's folder, and the moves that it had learned from. */
  run?: string;
  step?: number;
}

export type Rated = Omit<Rating, "elo" | "interval">;

/** Best first. */
export function listRatings(players: readonly Rated[], fit: Fit): Rating[] {
  return players
    .map(({ name, ...place }, nth) => ({ name, elo: fit.elos[nth], interval: intervalOf(fit, nth), ...place }))
    .sort((a, b) => b.elo - a.elo);
}
