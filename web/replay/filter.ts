// Which games of a list are shown, and what each player scored in them.
import type { ShownGame } from "../site.js";

export interface Filter {
  player?: string;
  /** That player's, or with none White's. */
  score?: number;
}

const WHITE_SCORES: Partial<Record<string, number>> = { "1-0": 1, "1/2-1/2": 0.5, "0-1": 0 };

export function resultOf({ ending }: ShownGame): string {
  return ending.split(" by ")[0];
}

/** A player against itself would always get half the points, so there each side counts alone. */
function sidesOf({ white, black }: ShownGame): string[] {
  if (white !== black) return [white, black];
  return ["White", "Black"].map((side) => (white === "?" ? side : `${white} as ${side}`));
}

/** A game with no result has no score. */
function scoreOf(game: ShownGame, side: number): number | undefined {
  const score = WHITE_SCORES[resultOf(game)];
  return score === undefined || side === 0 ? score : 1 - score;
}

/** Each player's points and finished games, the busiest first. */
export function totalsOf(games: readonly ShownGame[]): [name: string, points: number, games: number][] {
  const totals = new Map<string, [string, number, number]>();
  for (const game of games) {
    sidesOf(game).forEach((name, side) => {
      const [, points, count] = totals.get(name) ?? [name, 0, 0];
      const score = scoreOf(game, side);
      totals.set(name, [name, points + (score ?? 0), count + +(score !== undefined)]);
    });
  }
  return [...totals.values()].sort((a, b) => b[2] - a[2] || b[1] - a[1]);
}

export function fits(game: ShownGame, { player, score }: Filter): boolean {
  const side = player === undefined ? 0 : sidesOf(game).indexOf(player);
  return side >= 0 && (score === undefined || scoreOf(game, side) === score);
}
