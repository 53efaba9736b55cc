// A match's score without the luck of the dice.
import { netLuck } from "../../agents/afterstates/analysis.js";
import { type GameRecord, whiteScore } from "../../formats/record.js";
import { Ratio } from "../statistics/ratio.js";
import type { Analyst } from "./analyst.js";

export interface Adjusted {
  /** The score, less the first agent's luck, plus the other's. In a short match it may lie outside 0 to 1. */
  score: number;
  /** The 95% interval. */
  interval: [number, number];
  /** The plain score's variance over this one's: a plain match would need this many times the games. It is `null` under ten pairs. */
  varianceRatio: number | null;
}

/** With fewer, a ratio of two variances says nothing. */
const PAIRS_FOR_RATIO = 10;

/** Takes one pairing's games in order, and analyses them beside the play. */
export class AdjustedScore {
  private readonly underWay: Promise<void>[] = [];
  private games = 0;
  private readonly pairs = { plain: new Ratio(), adjusted: new Ratio() };
  private firstOfPair = { plain: 0, adjusted: 0 };

  constructor(private readonly analyst: Analyst) {}

  async add(record: GameRecord): Promise<void> {
    const { underWay, pairs } = this;
    const counted = Promise.all([this.analyst.analyse(record), underWay.at(-1)]).then(([analysis]) => {
      const side = this.games++ & 1;
      const plain = side === 0 ? whiteScore(record) : 1 - whiteScore(record);
      const scores = { plain, adjusted: plain - netLuck(analysis, side) };
      for (const kind of side === 1 ? (["plain", "adjusted"] as const) : [])
        pairs[kind].add((this.firstOfPair[kind] + scores[kind]) / 2);
      this.firstOfPair = scores;
    });
    // A failure is reported when its turn comes.
    counted.catch(() => undefined);
    if (underWay.push(counted) >= this.analyst.lanes) await underWay.shift();
  }

  async result(): Promise<Adjusted> {
    await this.underWay.at(-1);
    const { plain, adjusted } = this.pairs;
    const { value: score, margin } = adjusted;
    const ratio = plain.variance / adjusted.variance;
    return {
      score,
      interval: [Math.min(score, Math.max(0, score - margin)), Math.max(score, Math.min(1, score + margin))],
      varianceRatio: plain.units >= PAIRS_FOR_RATIO && Number.isFinite(ratio) ? ratio : null,
    };
  }
}
