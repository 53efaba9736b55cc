import { packingErrors } from "../../platform/thread-errors.js";
import type { Agent } from "../../env/index.js";
import type { GameAnalysis } from "../../agents/afterstates/analysis.js";
import { loadJudge } from "../../agents/afterstates/named-judge.js";
import { loadNetAgent } from "../load-net.js";
import { analyseLog, type AnalysisJob } from "./analyst.js";

/** All jobs of a pool have the same judge. */
let agent: Agent | undefined;

async function analyse({ log, judge, depth }: AnalysisJob): Promise<GameAnalysis> {
  agent ??= await loadJudge(judge, loadNetAgent);
  return analyseLog(log, agent, depth);
}

export default packingErrors(analyse);
