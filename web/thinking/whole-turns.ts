// Runs in the worker.
import { compareMove } from "../../agents/afterstates/action-values.js";
import { analyseTurns, type TurnAnalysis } from "../../agents/afterstates/analysis.js";
import { bestTurns, type Filter } from "../../agents/afterstates/best-turns.js";
import { moveJudgeOf, turnJudgeOf, type Judge, type MoveJudge } from "../../agents/afterstates/judge.js";
import { asJudge } from "../../agents/afterstates/named-judge.js";
import type { Agent, Game } from "../../env/index.js";
import { gameAfter } from "../../formats/played-game.js";
import type { Answer, Question, ShownTurn } from "./questions.js";

const SHOWN: Filter = { count: 4, margin: 1 };

function spell(start: Game, actionsOrMoves: readonly (number | string)[]): Omit<ShownTurn, "worth"> {
  const game = start.clone();
  const texts = actionsOrMoves.map((step) => {
    const action = typeof step === "string" ? game.stringToAction(step) : step;
    const both = [game.actionToString(action), game.actionToSan(action)];
    game.apply(action);
    return both;
  });
  return {
    moves: texts.flatMap(([move]) => (move === "pass" ? [] : move)),
    san: texts.map(([, san]) => san).join(" "),
  };
}

export async function reviewTurn({ log, step, depth }: Question<"review">, agent: Agent): Promise<Answer<"review">> {
  const turn = (await analyseTurns(gameAfter(log), asJudge(agent, depth), step).next()).value as TurnAnalysis;
  const rolled = gameAfter(log, step + +gameAfter(log, step).isChanceNode());
  const [playedSan, bestSan] = [turn.played, turn.best].map((moves) => spell(rolled, moves).san);
  return { ...turn, playedSan, bestSan };
}

/** The first is the one that losses are measured from, so that the two never disagree. */
export async function listTurns({ log, depth }: Question<"turns">, agent: Agent): Promise<Answer<"turns">> {
  const game = gameAfter(log);
  const judging = asJudge(agent);
  return game.variant === "dice"
    ? listDiceTurns(game, turnJudgeOf(judging).judge, depth)
    : listMoves(game, moveJudgeOf(judging));
}

async function listMoves(game: Game, judge: MoveJudge): Promise<ShownTurn[]> {
  const [values] = await judge.valuesOf([game]);
  const likeliest = game
    .legalActions()
    .map((action, nth) => ({ action, value: values[nth] }))
    .sort((a, b) => b.value - a.value);
  const { best, bestWorth } = await compareMove(game, likeliest[0].action, judge);
  const others: ShownTurn[] = [];
  for (const { action } of likeliest.filter((one) => one.action !== best).slice(0, SHOWN.count - 2))
    others.push({
      ...spell(game, [action]),
      worth: Math.min(bestWorth, (await compareMove(game, action, judge)).worth),
    });
  return [{ ...spell(game, [best]), worth: bestWorth }, ...others.sort((a, b) => b.worth - a.worth)];
}

function listDiceTurns(game: Game, judge: Judge, depth: number): ShownTurn[] {
  const [best] = bestTurns(game, judge, depth);
  const others = bestTurns(game, judge, depth, SHOWN).filter(
    ({ moves, worth }) => worth <= best.worth && moves.join() !== best.moves.join(),
  );
  return [best, ...others].slice(0, SHOWN.count - 1).map(({ actions, worth }) => ({ ...spell(game, actions), worth }));
}
