// A score is in centipawns for the side to move, where a lead of 400 means odds of ten to one.

export const MAX_PLY = 100;
/** Mate on the board. A mate that is further off scores one less for each ply. */
export const MATE = 30_000;
export const INFINITE = 31_000;
/** Scores from here up are mates. */
export const LEAST_MATE = MATE - MAX_PLY;
/** An evaluation is kept within this. */
export const MOST_CENTIPAWNS = 10_000;
export const CENTIPAWNS_PER_LOG_ODDS = 400 / Math.LN10;

/** The expected result, from 0 to 1. */
export function worthOf(score: number): number {
  if (Math.abs(score) >= LEAST_MATE) return score > 0 ? 1 : 0;
  return 1 / (1 + Math.exp(-score / CENTIPAWNS_PER_LOG_ODDS));
}

export function centipawnsOf(logOdds: number): number {
  return Math.max(-MOST_CENTIPAWNS, Math.min(MOST_CENTIPAWNS, CENTIPAWNS_PER_LOG_ODDS * logOdds)) | 0;
}
