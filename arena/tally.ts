import type { Seed } from "../core/random.js";
import type { Variant } from "../core/types.js";
import { type GameRecord, type ModelUsage, whiteScore } from "../formats/record.js";
import { addUsage, noUsage } from "../agents/game-report.js";
import { byColor } from "../agents/paired-games.js";
import { type Estimate, estimateScore } from "./statistics.js";
import type { GameJob } from "./table.js";

/** From the first agent's side. */
export interface MatchResult extends Estimate {
  agents: [string, string];
  variant: Variant;
  seed: Seed;
  games: number;
  wins: number;
  draws: number;
  losses: number;
  reasons: Partial<Record<GameRecord["reason"], number>>;
  /** `stack` says where in its own code the agent first threw. */
  forfeits: { agent: string; reason: string; count: number; stack?: string }[];
  /** For each language model that played. `invalidRate` is the share of its replies that played no move. */
  usage?: (ModelUsage & { agent: string; invalidRate: number })[];
}

export async function tally(
  job: Pick<GameJob, "names" | "seed"> & { rules: { variant: Variant } },
  records: AsyncIterable<GameRecord>,
  onGame: (record: GameRecord) => void,
): Promise<MatchResult> {
  const counts = { games: 0, wins: 0, draws: 0, losses: 0 };
  const reasons: MatchResult["reasons"] = {};
  const forfeits = new Map<string, MatchResult["forfeits"][number]>();
  const totals: (ModelUsage | undefined)[] = [];
  const pairScores: number[] = [];
  for await (const record of records) {
    const index = counts.games++;
    const score = index & 1 ? 1 - whiteScore(record) : whiteScore(record);
    pairScores[index >> 1] = (pairScores[index >> 1] ?? 0) + score / 2;
    counts[score === 1 ? "wins" : score === 0 ? "losses" : "draws"]++;
    reasons[record.reason] = (reasons[record.reason] ?? 0) + 1;
    if (record.detail !== undefined) {
      const key = `${score} ${record.detail}`;
      const { count = 0, stack = record.stack } = forfeits.get(key) ?? {};
      forfeits.set(key, { agent: job.names[score], reason: record.detail, count: count + 1, ...(stack && { stack }) });
    }
    byColor([record.usage?.white, record.usage?.black], index).forEach((used, side) => {
      if (used) addUsage((totals[side] ??= noUsage()), used);
    });
    onGame(record);
  }
  const { names, rules, seed } = job;
  const commonestFirst = [...forfeits.values()].sort((a, b) => b.count - a.count);
  const usage = totals.flatMap((total, side) =>
    total ? [{ agent: names[side], ...total, invalidRate: total.invalidReplies / Math.max(1, total.replies) }] : [],
  );
  return {
    agents: [...names],
    variant: rules.variant,
    seed,
    ...counts,
    ...estimateScore(pairScores),
    reasons,
    forfeits: commonestFirst,
    ...(usage.length > 0 && { usage }),
  };
}
