// A match's score without the luck of the dice.
import { type GameRecord, whiteScore } from "../../formats/record.js";
import { netLuck } from "../../agents/afterstates/analysis.js";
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
  private readonly all = new Ratio();
  /** The scores of the distinct pairs. */
  private readonly pairs = { plain: new Ratio(), adjusted: new Ratio() };
  private firstOfPair = { plain: 0, adjusted: 0 };

  constructor(private readonly analyst: Analyst) {}

  /** `endsNewPair` says that it is the second game of a pair that repeats no other. */
  async add(record: GameRecord, endsNewPair: boolean): Promise<void> {
    const { underWay, all, pairs } = this;
    const counted = Promise.all([this.analyst.analyse(record), underWay.at(-1)]).then(([analysis]) => {
      const side = all.units & 1;
      const plain = side === 0 ? whiteScore(record) : 1 - whiteScore(record);
      const scores = { plain, adjusted: plain - netLuck(analysis, side) };
      all.add(scores.adjusted);
      for (const kind of endsNewPair ? (["plain", "adjusted"] as const) : [])
        pairs[kind].add((this.firstOfPair[kind] + scores[kind]) / 2);
      this.firstOfPair = scores;
    });
    // A failure is reported when its turn comes.
    counted.catch(() => undefined);
    if (underWay.push(counted) > this.analyst.lanes) await underWay.shift();
  }

  async result(): Promise<Adjusted> {
    await this.underWay.at(-1);
    const { value: score } = this.all;
    const { plain, adjusted } = this.pairs;
    const low = adjusted.value - adjusted.margin;
    const high = adjusted.value + adjusted.margin;
    const ratio = plain.variance / adjusted.variance;
    return {
      score,
      interval: [Math.min(score, Math.max(0, low)), Math.max(score, Math.min(1, high))],
      varianceRatio: plain.units >= PAIRS_FOR_RATIO && Number.isFinite(ratio) ? ratio : null,
    };
  }
}
