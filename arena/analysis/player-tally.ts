import type { TurnAnalysis } from "../../agents/afterstates/analysis.js";
import { Ratio } from "../statistics/ratio.js";

/** With the numbers of its game, and of its turn in that, counting from 1. */
export type PlacedTurn = TurnAnalysis & { game: number; turn: number };

export interface PlayerSummary {
  name: string;
  games: number;
  /** The turns with more than one afterstate. */
  turns: number;
  /** The mean loss over them, with its 95% interval. */
  errorRate: number;
  interval: [number, number];
  /** The luck of its own rolls in a game, on average. */
  luck: number;
  worst: PlacedTurn[];
}

const WORST_KEPT = 5;

/** The turns of one game go wrong together, but with fewer games than this their spread can't be told. */
const GAMES_AS_UNITS = 10;

export class PlayerTally {
  private readonly byTurn = new Ratio();
  private readonly byGame = new Ratio();
  private readonly luck = new Ratio();
  private worst: PlacedTurn[] = [];

  /** Adds the player's own turns of one game. */
  add(turns: PlacedTurn[]): void {
    const losses = turns.flatMap(({ isChoice, loss }) => (isChoice ? loss : []));
    for (const loss of losses) this.byTurn.add(loss);
    if (losses.length > 0)
      this.byGame.add(
        losses.reduce((sum, loss) => sum + loss),
        losses.length,
      );
    this.luck.add(turns.reduce((sum, { luck }) => sum + luck, 0));
    this.worst = [...this.worst, ...turns.filter(({ loss }) => loss > 0)]
      .sort((a, b) => b.loss - a.loss)
      .slice(0, WORST_KEPT);
  }

  summary(name: string): PlayerSummary {
    const { byTurn, byGame, luck, worst } = this;
    const margin = Math.max(byTurn.margin, byGame.units >= GAMES_AS_UNITS ? byGame.margin : 0);
    const interval: [number, number] = [Math.max(0, byTurn.value - margin), Math.min(1, byTurn.value + margin)];
    return { name, games: luck.units, turns: byTurn.units, errorRate: byTurn.value, interval, luck: luck.value, worst };
  }
}
