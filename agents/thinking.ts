// Open-ended thinking, for an agent that plays under a clock: it reports as it goes, and stops when it is told.
import type { Game } from "../env/game/game.js";
import { newAbility } from "./ability.js";

export interface Thought {
  /** The best actions found, the first of which is the one to play. */
  line: number[];
  depth: number;
  nodes: number;
  /** For the mover: in hundredths of a pawn, or in moves to mate, negative if it is mated. */
  score: { centipawns: number } | { mate: number };
  /** 1 for the best line, 2 for the best that begins otherwise, and so on. */
  rank: number;
}

export interface ThinkingLimits {
  nodes?: number;
  depth?: number;
  /** A mate within so many moves is what is looked for. */
  mate?: number;
  /** The actions to choose from, at least one. */
  actions: number[];
  /** How many lines to report, at most one for each of those. */
  lineCount: number;
  /** Whether a budget among the agent's own options holds too. */
  keepsOwnBudget: boolean;
  /** The size of a hash table, for an agent that has one. */
  megabytes?: number;
  shouldStop: () => boolean;
  /** Called at least once for the best line. */
  report: (thought: Thought) => void;
}

export type Think = (game: Game, limits: ThinkingLimits) => void | Promise<void>;

export const { give: withThinking, of: thinkingOf } = newAbility<Think>();

/** By the usual rule that a lead of four pawns is odds of ten to one. */
export function valueAsScore(value: number): Thought["score"] {
  const bounded = Math.max(-0.999, Math.min(0.999, value));
  return { centipawns: Math.round(400 * Math.log10((1 + bounded) / (1 - bounded))) };
}

/** For a game that is sure to be won in so many plies, or lost if they are negative. */
export function pliesAsScore(plies: number): Thought["score"] {
  return { mate: Math.sign(plies) * Math.ceil(Math.abs(plies) / 2) };
}
