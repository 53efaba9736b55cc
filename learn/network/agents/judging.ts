import { LayersModel } from "@tensorflow/tfjs-layers";
import * as v from "valibot";
import { type ActionValues, valuesOfActions } from "../../../agents/afterstates/action-values.js";
import { analyseTurns, type GameAnalysis, type TurnAnalysis } from "../../../agents/afterstates/analysis.js";
import { MAX_DEPTH } from "../../../agents/afterstates/best-turns.js";
import { asJudge, checkJudgeName, DEFAULT_JUDGE } from "../../../agents/afterstates/named-judge.js";
import { keptExpert } from "../../../agents/named/kept-experts.js";
import { loadNamedAgent } from "../../../agents/named/load-agent.js";
import { check, wholeNumber } from "../../../core/schema.js";
import type { Variant } from "../../../core/types.js";
import { type Agent, Game } from "../../../env/index.js";
import { gameAfter, type StoredGame } from "../../../formats/played-game.js";
import { type GameRecord, replayRecord } from "../../../formats/record.js";
import { nextTurnOfLoop } from "../../../platform/next-turn.js";
import { loadAnyNetwork } from "./load-network.js";
import { netAgent } from "./net-agent.js";

export interface JudgeOptions {
  /** `"expert"` (the default) or another agent's name, such as `"net:DIR"` or `"uci:stockfish"`; such an agent; or a model. */
  judge?: string | LayersModel | Agent;
}

export interface AnalysisOptions extends JudgeOptions {
  /** Dice Chess: 1, the default, or 2, at which the best turns are also judged by the opponent's 56 rolls. */
  depth?: number;
}

const optionsSchema = v.strictObject({
  judge: v.optional(
    v.custom<NonNullable<AnalysisOptions["judge"]>>(
      (input) =>
        typeof input === "string" ||
        input instanceof LayersModel ||
        typeof Reflect.get(Object(input), "act") === "function",
      "a judge's name, a LayersModel or an agent",
    ),
    DEFAULT_JUDGE,
  ),
  depth: v.optional(wholeNumber(1, MAX_DEPTH)),
});

const loadJudge = (name: string, variant: Variant): Promise<Agent> => loadNamedAgent(name, variant, loadAnyNetwork);

async function withJudging<T>(
  judge: NonNullable<JudgeOptions["judge"]>,
  variant: Variant,
  work: (agent: Agent) => Promise<T>,
): Promise<T> {
  if (typeof judge !== "string") return work(judge instanceof LayersModel ? netAgent(judge) : judge);
  const kept = keptExpert(checkJudgeName(judge), variant, loadJudge);
  if (kept) return work(await kept);
  const agent = await loadJudge(judge, variant);
  return work(agent).finally(() => agent.close?.());
}

/**
 * For each turn of a game: the best turn, what the played one lost against it, and in Dice Chess how lucky the roll was.
 * The game is a `Game`, with the turns since its start; or a record, or what `readGames` gives.
 */
export async function analyseGame(
  game: Game | GameRecord | StoredGame | { record?: GameRecord },
  options: AnalysisOptions = {},
): Promise<GameAnalysis> {
  const { judge, depth } = check(optionsSchema, options, "options for analyseGame");
  const { record = game, tags } = Object(game) as { record?: unknown; tags?: unknown };
  const played =
    game instanceof Game
      ? game.clone()
      : tags && record === game
        ? gameAfter(game as StoredGame)
        : replayRecord(record as GameRecord);
  return withJudging(judge, played.variant, async (agent) => {
    const turns: TurnAnalysis[] = [];
    for await (const turn of analyseTurns(played, asJudge(agent, depth))) {
      turns.push(turn);
      await nextTurnOfLoop();
    }
    return { turns };
  });
}

/**
 * The value of each legal action: the mover's expected score, from 0 to 1, after the best whole turn that begins with it. In Dice
 * Chess the dice must have been rolled. A judge that is named by a folder or a command is loaded for each call, so for many
 * calls give the agent from `loadAgent`.
 */
export async function actionValues(game: Game, options: JudgeOptions = {}): Promise<ActionValues> {
  const { judge } = check(v.pick(optionsSchema, ["judge"]), options, "options for actionValues");
  const copy = check(v.instance(Game, "a Game"), game, "game").clone();
  if (copy.result()) return { actions: [], values: [] };
  return withJudging(judge, copy.variant, async (agent) => (await valuesOfActions([copy], asJudge(agent)))[0]);
}
