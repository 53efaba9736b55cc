import type { Series } from "./line-chart.js";

export const Z_95 = 1.959964;

export interface ScoredStep {
  step: number;
}

/** The key of a score in a line of metrics: `vsGreedy` for the prefix `vs` and the agent `greedy`. */
export function scoreKey(prefix: string, agent: string): string {
  return prefix + agent.charAt(0).toUpperCase() + agent.slice(1);
}

/** An evaluation's scores, by their opponents' names. */
export function scoresIn(row: object): [agent: string, score: number][] {
  return Object.entries(row).flatMap(([key, score]): [string, number][] =>
    /^vs[^a-z]/.test(key) && typeof score === "number" ? [[key[2].toLowerCase() + key.slice(3), score]] : [],
  );
}

/** Wilson's 95% interval, which needs only the score. Draws make the true one narrower. */
export function scoreInterval(score: number, games: number): [number, number] {
  const pull = Z_95 ** 2 / games;
  const margin = Math.sqrt(pull * score * (1 - score) + pull ** 2 / 4);
  return [Math.max(0, (score + pull / 2 - margin) / (1 + pull)), Math.min(1, (score + pull / 2 + margin) / (1 + pull))];
}

/** A run's evaluations, each of `games` games. */
export function scoreSeries(rows: readonly ScoredStep[], games: number): Series[] {
  const scores = rows.map((row) => new Map(scoresIn(row)));
  return Array.from(new Set(scores.flatMap((byAgent) => [...byAgent.keys()])), (agent) => ({
    name: `against ${agent}`,
    points: rows.flatMap(({ step }, nth) => {
      const y = scores[nth].get(agent);
      return y === undefined ? [] : { x: step, y, band: scoreInterval(y, games) };
    }),
  }));
}

/** The key of the count of games that ended for a reason: `endedByFiftyMoves` for `fifty-moves`. */
export function endingKey(reason: string): string {
  return `endedBy-${reason}`.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());
}

export function reasonOfKey(key: string): string | undefined {
  return /^endedBy(\w+)$/
    .exec(key)?.[1]
    .replace(/\B[A-Z]/g, "-$&")
    .toLowerCase();
}
