import { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { check, wholeNumber } from "../../../core/schema.js";
import { nextTurnOfLoop } from "../../../platform/next-turn.js";
import { type Agent, Game } from "../../../env/index.js";
import { type GameRecord, replayRecord } from "../../../formats/record.js";
import {
  analyseTurns,
  type GameAnalysis,
  refuseStandardChess,
  type TurnAnalysis,
} from "../../../agents/afterstates/analysis.js";
import { MAX_DEPTH } from "../../../agents/afterstates/best-turns.js";
import { asJudge, DEFAULT_JUDGE, loadJudge } from "../../../agents/afterstates/named-judge.js";
import { loadNetAgent, netAgent } from "./net-agent.js";

export interface AnalysisOptions {
  /** `"expert"` (the default), `"net:DIR"`, a model, or an agent from `netAgent`. */
  judge?: string | LayersModel | Agent;
  /** 1, the default, or 2, at which the best turns are also judged by the opponent's 56 rolls. */
  depth?: number;
}

const optionsSchema = v.strictObject({
  judge: v.optional(
    v.custom<NonNullable<AnalysisOptions["judge"]>>(
      (input) =>
        typeof input === "string" ||
        input instanceof LayersModel ||
        typeof Reflect.get(Object(input), "act") === "function",
      "a network's name, a LayersModel or an agent",
    ),
    DEFAULT_JUDGE,
  ),
  depth: v.optional(wholeNumber(1, MAX_DEPTH)),
});

/** The shipped judge never changes, unlike a folder, and so is loaded once. */
let expert: Agent | undefined;

async function agentFrom(judge: NonNullable<AnalysisOptions["judge"]>): Promise<Agent> {
  if (judge === DEFAULT_JUDGE) return (expert ??= await loadJudge(judge, loadNetAgent));
  if (typeof judge === "string") return loadJudge(judge, loadNetAgent);
  return judge instanceof LayersModel ? netAgent(judge) : judge;
}

/**
 * For each turn of a Dice Chess game: the best turn, what the played one lost against it, and how lucky the roll was.
 * The game is a `Game`, with the turns since its start; or a record, or what `readGames` gives for one.
 */
export async function analyseGame(
  game: Game | GameRecord | { record?: GameRecord },
  options: AnalysisOptions = {},
): Promise<GameAnalysis> {
  const { judge, depth } = check(optionsSchema, options, "options for analyseGame");
  const { variant, record = game } = Object(game) as { variant?: unknown; record?: GameRecord };
  if (variant === "standard") refuseStandardChess();
  const played = game instanceof Game ? game.clone() : replayRecord(record as GameRecord);
  const agent = await agentFrom(judge);
  try {
    const turns: TurnAnalysis[] = [];
    for (const turn of analyseTurns(played, asJudge(agent, depth))) {
      turns.push(turn);
      await nextTurnOfLoop();
    }
    return { turns };
  } finally {
    if (typeof judge === "string" && agent !== expert) await agent.close?.();
  }
}
