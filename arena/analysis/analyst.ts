import type { GameAnalysis } from "../../agents/afterstates/analysis.js";
import { moveJudgeOf, turnJudgeOf } from "../../agents/afterstates/judge.js";
import { asJudge, checkJudgeName, DEFAULT_JUDGE } from "../../agents/afterstates/named-judge.js";
import type { Variant } from "../../core/types.js";
import type { GameLog } from "../../formats/played-game.js";
import type { Entrant } from "../job-runner.js";
import { Scheduler } from "../scheduler.js";

/** A judge, with the threads that it works on. */
export class Analyst {
  /** How many games are worth having under way at once. */
  readonly lanes: number;

  private constructor(
    readonly scheduler: Scheduler,
    readonly entrants: [Entrant],
    private readonly depth: number | undefined,
  ) {
    this.lanes = scheduler.lanesFor(this);
  }

  /** The judge is loaded here first, so that a mistake in its name shows at once. */
  static async open(
    judge: Entrant = DEFAULT_JUDGE,
    variant: Variant,
    depth: number | undefined,
    workers: number,
  ): Promise<Analyst> {
    const entrants: [Entrant] = [typeof judge === "string" ? checkJudgeName(judge) : judge];
    const scheduler = new Scheduler(typeof judge === "string" ? workers : 1);
    try {
      await scheduler.prepare({ entrants, rules: { variant } });
      (variant === "dice" ? turnJudgeOf : moveJudgeOf)(asJudge(await scheduler.agentFor(0, judge, variant)));
    } catch (error) {
      await scheduler.close();
      throw error;
    }
    return new Analyst(scheduler, entrants, depth);
  }

  analyse({ variant, enPassant, start, steps }: GameLog): Promise<GameAnalysis> {
    const input = { log: { variant, enPassant, start, steps }, depth: this.depth };
    return this.scheduler.run({ kind: "analyse", entrants: this.entrants, variant, input });
  }

  close(): Promise<void> {
    return this.scheduler.close();
  }
}
