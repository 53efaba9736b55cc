import type { Seed } from "../core/random.js";
import type { Variant } from "../core/types.js";
import { type GameRecord, type ModelUsage, whiteScore } from "../formats/record.js";
import { addUsage, noUsage } from "../agents/game-report.js";
import { byColor } from "../agents/paired-games.js";
import { type Estimate, estimateScore, PAIR_SCORES, sumOverPairs } from "./statistics/score.js";
import type { Sprt } from "./statistics/sprt.js";
import type { Pairing } from "./table.js";

/** From the first agent's side. */
export interface MatchResult extends Estimate {
  agents: [string, string];
  variant: Variant;
  seed: Seed;
  games: number;
  /** Those in pairs that repeat no earlier pair. Only they count for intervals and tests. */
  distinctGames: number;
  wins: number;
  draws: number;
  losses: number;
  reasons: Partial<Record<GameRecord["reason"], number>>;
  /** `stack` says where in its own code the agent first threw. */
  forfeits: { agent: string; reason: string; count: number; stack?: string }[];
  /** For each language model that played. `invalidRate` is the share of its replies that played no move. */
  usage?: (ModelUsage & { agent: string; invalidRate: number })[];
  sprt?: Sprt;
}

/** 53 bits of two multiplicative hashes. Among a million pairs, two agree by chance once in 18,000 matches. */
function fingerprint(text: string): number {
  let [low, high] = [0x811c9dc5, 0x9e3779b9];
  for (let at = 0; at < text.length; at++) {
    low = Math.imul(low ^ text.charCodeAt(at), 0x01000193);
    high = Math.imul(high ^ (high >>> 15) ^ text.charCodeAt(at), 0x85ebca6b);
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

/** The most that a set can hold is twice this. Repeats show long before. */
const MOST_REMEMBERED = 2 ** 23;

export function describeRepeats({ agents, games, distinctGames }: MatchResult): string | undefined {
  if (distinctGames === games) return undefined;
  return `Only ${distinctGames} of the ${games} games of ${agents.join(" against ")} are distinct, and a repeated pair counts once in every interval and test. More openings would tell more.`;
}

/** Adds up one pairing's games, which come in order. */
export class Tally {
  games = 0;
  /** Of the distinct pairs. */
  readonly pairs = PAIR_SCORES.map(() => 0);
  /** How many pairs have come since the last new one. */
  repeatsInRow = 0;
  private readonly counts = { wins: 0, draws: 0, losses: 0 };
  private readonly reasons: MatchResult["reasons"] = {};
  private readonly forfeits = new Map<string, MatchResult["forfeits"][number]>();
  private readonly usage: (ModelUsage | undefined)[] = [];
  private readonly seen = new Set<number>();
  private firstOfPair = { score: 0, course: "" };

  constructor(readonly pairing: Pairing) {}

  add(record: GameRecord): void {
    const { reasons, forfeits } = this;
    const index = this.games++;
    const score = index & 1 ? 1 - whiteScore(record) : whiteScore(record);
    this.counts[score === 1 ? "wins" : score === 0 ? "losses" : "draws"]++;
    reasons[record.reason] = (reasons[record.reason] ?? 0) + 1;
    if (record.detail !== undefined) {
      const key = `${score} ${record.detail}`;
      const { count = 0, stack = record.stack } = forfeits.get(key) ?? {};
      forfeits.set(key, {
        agent: this.pairing.names[score],
        reason: record.detail,
        count: count + 1,
        ...(stack && { stack }),
      });
    }
    byColor([record.usage?.white, record.usage?.black], index).forEach((used, side) => {
      if (used) addUsage((this.usage[side] ??= noUsage()), used);
    });
    const course = `${record.start} ${record.steps.join()} ${record.result}`;
    if (index & 1) this.addPair(this.firstOfPair.score + score, this.firstOfPair.course + course);
    else this.firstOfPair = { score, course };
  }

  result(): MatchResult {
    const { games, counts, pairs } = this;
    const { names, rules, seed } = this.pairing;
    const usage = this.usage.flatMap((total, side) =>
      total ? [{ agent: names[side], ...total, invalidRate: total.invalidReplies / Math.max(1, total.replies) }] : [],
    );
    return {
      agents: [...names],
      variant: rules.variant,
      seed,
      games,
      distinctGames: 2 * sumOverPairs(pairs),
      ...counts,
      ...estimateScore((counts.wins + counts.draws / 2) / games, games, pairs),
      reasons: this.reasons,
      forfeits: [...this.forfeits.values()].sort((a, b) => b.count - a.count),
      ...(usage.length > 0 && { usage }),
    };
  }

  private addPair(points: number, course: string): void {
    const key = fingerprint(course);
    this.repeatsInRow = this.seen.has(key) ? this.repeatsInRow + 1 : 0;
    if (this.repeatsInRow > 0) return;
    if (this.seen.size < MOST_REMEMBERED) this.seen.add(key);
    this.pairs[2 * points]++;
  }
}
