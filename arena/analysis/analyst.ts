// Where games are analysed: on this thread, or on worker threads.
import { nextTurnOfLoop } from "../../platform/next-turn.js";
import type { Pool } from "../../platform/pool.js";
import { openPool } from "../../platform/thread-pool.js";
import type { Agent } from "../../env/index.js";
import { gameAfter, type GameLog } from "../../formats/played-game.js";
import { analyseTurns, type GameAnalysis } from "../../agents/afterstates/analysis.js";
import { asJudge, DEFAULT_JUDGE, loadJudge } from "../../agents/afterstates/named-judge.js";
import { isKeptToThisThread } from "../../agents/agent.js";
import { loadNetAgent } from "../load-net.js";

export interface AnalysisJob {
  log: GameLog;
  judge: string;
  depth?: number;
}

export function analyseLog(log: GameLog, judge: Agent, depth?: number): GameAnalysis {
  return { turns: [...analyseTurns(gameAfter(log), asJudge(judge, depth))] };
}

export class Analyst {
  /** How many games are worth having under way at once. */
  readonly lanes: number;
  private threads: Promise<Pool<AnalysisJob, GameAnalysis>> | undefined;
  private begun = 0;

  private constructor(
    private readonly judge: string | Agent,
    private readonly agent: Agent,
    private readonly depth: number | undefined,
    private readonly workers: number,
  ) {
    this.lanes = 4 * workers;
  }

  /** The judge is loaded here first, so that a mistake in its name shows at once. */
  static async open(
    judge: string | Agent = DEFAULT_JUDGE,
    depth: number | undefined,
    workers: number,
  ): Promise<Analyst> {
    const agent = typeof judge === "string" ? await loadJudge(judge, loadNetAgent) : judge;
    asJudge(agent);
    return new Analyst(judge, agent, depth, isKeptToThisThread(agent) ? 1 : workers);
  }

  async analyse({ variant, enPassant, start, steps }: GameLog): Promise<GameAnalysis> {
    const { judge, depth, workers } = this;
    const log = { variant, enPassant, start, steps };
    // Threads take longer to start than a game or two take here.
    if (workers > 1 && typeof judge === "string" && ++this.begun > 2)
      return (await (this.threads ??= openPool("analysis", workers))).run({ log, judge, depth });
    await nextTurnOfLoop();
    return analyseLog(log, this.agent, depth);
  }

  async close(): Promise<void> {
    await (await this.threads)?.close();
    if (this.agent !== this.judge) await this.agent.close?.();
  }
}
