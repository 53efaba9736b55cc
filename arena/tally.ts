import { addUsage, noUsage } from "../agents/game-report.js";
import { byColor } from "../agents/paired-games.js";
import type { Seed } from "../core/random.js";
import { BLACK, type Variant } from "../core/types.js";
import { type GameRecord, type ModelUsage, whiteScore } from "../formats/record.js";
import type { Adjusted } from "./analysis/adjusted-score.js";
import type { Pairing } from "./job-runner.js";
import { OpeningRepeats } from "./statistics/repeats.js";
import { type Estimate, estimateScore, PAIR_SCORES, sumOverPairs } from "./statistics/score.js";
import type { Sprt } from "./statistics/sprt.js";

/** From the first agent's side. */
export interface MatchResult extends Estimate {
  agents: [string, string];
  variant: Variant;
  seed: Seed;
  games: number;
  /** The games that the score, its interval and any test rest on. In standard chess, an opening whose pairs are all alike counts as one pair. */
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
  /** With the option `luck`. */
  adjusted?: Adjusted;
}

export function describeRepeats({ agents, games, distinctGames }: MatchResult): string | undefined {
  if (distinctGames === games) return undefined;
  return `Only ${distinctGames} of the ${games} games of ${agents.join(" against ")} are distinct: an opening whose pairs are all the same counts as one pair, in the score too. More openings would tell more.`;
}

/** Adds up one pairing's games, which come in order. */
export class Tally {
  games = 0;
  /** How many of the pairs that count had each score. */
  readonly pairs = PAIR_SCORES.map(() => 0);
  /** How many pairs have come since the last that counted. */
  repeatsInRow = 0;
  private readonly counts = { wins: 0, draws: 0, losses: 0 };
  private readonly reasons: MatchResult["reasons"] = {};
  private readonly forfeits = new Map<string, MatchResult["forfeits"][number]>();
  private readonly usage: (ModelUsage | undefined)[] = [];
  private readonly repeats = new OpeningRepeats();
  private firstOfPair = { score: 0, course: "" };

  constructor(readonly pairing: Pairing) {}

  add(record: GameRecord): void {
    const index = this.games;
    const score = this.count(record, index & 1);
    const course = `${record.steps.join()} ${record.result} `;
    if (index & 1) this.addPair(record.start, this.firstOfPair.score + score, this.firstOfPair.course + course);
    else this.firstOfPair = { score, course };
  }

  /** A game in which the first agent was the one to move at the start. It is a sample by itself, as a pair is in a match. */
  addUnpaired(record: GameRecord): void {
    this.pairs[4 * this.count(record, +record.start.includes(" b "))]++;
  }

  /** Returns the score of the first agent, who had this colour. */
  private count(record: GameRecord, color: number): number {
    const { reasons, forfeits } = this;
    const score = color === BLACK ? 1 - whiteScore(record) : whiteScore(record);
    this.games++;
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
    byColor([record.usage?.white, record.usage?.black], color).forEach((used, side) => {
      if (used) addUsage((this.usage[side] ??= noUsage()), used);
    });
    return score;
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
      ...estimateScore(pairs),
      reasons: this.reasons,
      forfeits: [...this.forfeits.values()].sort((a, b) => b.count - a.count),
      ...(usage.length > 0 && { usage }),
    };
  }

  private addPair(start: string, points: number, course: string): void {
    // Each pair of Dice Chess games has its own dice, so it is a sample even if it happens to repeat another.
    const counted = this.pairing.rules.variant === "dice" ? [points] : this.repeats.add(start, course, points);
    this.repeatsInRow = counted.length > 0 ? 0 : this.repeatsInRow + 1;
    for (const some of counted) this.pairs[2 * some]++;
  }
}
