import type { Attempt } from "../../agents/attempt-tasks.js";
import { addUsage, noUsage } from "../../agents/game-report.js";
import { scoreInterval, Z_95 } from "../../encoders/score-series.js";
import type { Task } from "../../formats/positions/task.js";
import type { ModelUsage } from "../../formats/record.js";
import { Ratio } from "../statistics/ratio.js";
import { ELO_SCALE, expectedScore } from "../statistics/score.js";

export interface TaskShare {
  tasks: number;
  solved: number;
  share: number;
  /** 95%, by Wilson's method. */
  interval: [number, number];
}

export interface SolveResult extends TaskShare {
  /** For rated puzzles: the rating at which the agent would solve half, with its 95% interval. */
  rating?: number;
  ratingInterval?: [number, number];
  /** For tasks with values: the mean of the best value less the move's, with its 95% interval. */
  regret?: number;
  regretInterval?: [number, number];
  byRating?: (TaskShare & { from: number; to: number })[];
  /** The commonest theme comes first. */
  byTheme?: (TaskShare & { theme: string })[];
  forfeits: { reason: string; count: number }[];
  /** For a language model. */
  usage?: ModelUsage;
}

type Count = [tasks: number, solved: number];

const RATING_BAND = 400;
/** A column that is no list of themes, or an agent's many faults, must not fill the memory. */
const MOST_KINDS = 1000;

function shareOf([tasks, solved]: Count): TaskShare {
  return { tasks, solved, share: solved / tasks, interval: scoreInterval(solved / tasks, tasks) };
}

function addTo<Key>(counts: Map<Key, Count>, key: Key, [tasks, solved]: Count): void {
  const [before, solvedBefore] = counts.get(key) ?? [0, 0];
  counts.set(key, [before + tasks, solvedBefore + solved]);
}

/** By maximum likelihood, with each puzzle as a game against its rating. One made-up draw at their mean keeps it finite. */
function fitRating(byRating: Map<number, Count>): Pick<SolveResult, "rating" | "ratingInterval"> {
  const real = [...byRating];
  const sumOver = (all: typeof real, term: (rating: number, count: Count) => number): number =>
    all.reduce((sum, [rating, count]) => sum + term(rating, count), 0);
  const mean = sumOver(real, (rating, [tasks]) => rating * tasks) / sumOver(real, (_, [tasks]) => tasks);
  const all = [...real, [mean, [1, 0.5]] as [number, Count]];
  let low = -10_000;
  let high = 20_000;
  while (high - low > 0.01) {
    const middle = (low + high) / 2;
    if (sumOver(all, (rating, [tasks, solved]) => solved - tasks * expectedScore(middle - rating)) > 0) low = middle;
    else high = middle;
  }
  // An agent finds other puzzles hard than people do, so the variance comes from its real surprises and not from the model's.
  const slope = sumOver(all, (rating, [tasks]) => tasks * expectedScore(low - rating) * expectedScore(rating - low));
  const surprise = sumOver(
    all,
    (rating, [tasks, solved]) =>
      solved * expectedScore(rating - low) ** 2 + (tasks - solved) * expectedScore(low - rating) ** 2,
  );
  const margin = (Z_95 * ELO_SCALE * Math.sqrt(Math.max(slope, surprise))) / slope;
  return { rating: low, ratingInterval: [low - margin, low + margin] };
}

/** Adds attempts up in memory that does not grow with their number. */
export class TaskTally {
  private readonly total: Count = [0, 0];
  private readonly byRating = new Map<number, Count>();
  private readonly byTheme = new Map<string, Count>();
  private readonly forfeits = new Map<string, Count>();
  private readonly regret = new Ratio();
  private usage: ModelUsage | undefined;

  get tasks(): number {
    return this.total[0];
  }

  add({ rating, themes = [] }: Task, { solved, regret, forfeit, usage = {} }: Attempt): void {
    const count: Count = [1, +solved];
    this.total[0]++;
    this.total[1] += +solved;
    if (rating !== undefined) addTo(this.byRating, Math.round(rating), count);
    for (const theme of new Set(themes))
      if (this.byTheme.size < MOST_KINDS || this.byTheme.has(theme)) addTo(this.byTheme, theme, count);
    if (forfeit !== undefined)
      addTo(
        this.forfeits,
        this.forfeits.size < MOST_KINDS || this.forfeits.has(forfeit) ? forfeit : "Other reasons",
        count,
      );
    if (regret !== undefined) this.regret.add(regret);
    for (const used of Object.values(usage)) addUsage((this.usage ??= noUsage()), used);
  }

  result(): SolveResult {
    const { byRating, byTheme, regret, usage } = this;
    const bands = new Map<number, Count>();
    for (const [rating, count] of byRating) addTo(bands, rating - (rating % RATING_BAND), count);
    return {
      ...shareOf(this.total),
      ...(regret.units > 0 && {
        regret: regret.value,
        regretInterval: [Math.max(0, regret.value - regret.margin), Math.min(1, regret.value + regret.margin)],
      }),
      ...(bands.size > 0 && {
        ...fitRating(byRating),
        byRating: Array.from(bands, ([from, count]) => ({ from, to: from + RATING_BAND - 1, ...shareOf(count) })).sort(
          (a, b) => a.from - b.from,
        ),
      }),
      ...(byTheme.size > 0 && {
        byTheme: Array.from(byTheme, ([theme, count]) => ({ theme, ...shareOf(count) })).sort(
          (a, b) => b.tasks - a.tasks,
        ),
      }),
      forfeits: Array.from(this.forfeits, ([reason, [count]]) => ({ reason, count })).sort((a, b) => b.count - a.count),
      ...(usage && { usage }),
    };
  }
}
