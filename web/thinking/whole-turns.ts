// Runs in the worker.
import type { Game } from "../../env/index.js";
import { gameAfter } from "../../formats/played-game.js";
import { analyseTurns } from "../../agents/afterstates/analysis.js";
import { bestTurns, type Filter } from "../../agents/afterstates/best-turns.js";
import type { Judge } from "../../agents/afterstates/judge.js";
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

export function reviewTurn({ log, step, depth }: Question<"review">, judge: Judge): Answer<"review"> {
  const [turn] = analyseTurns(gameAfter(log), { judge, depth }, step);
  const rolled = gameAfter(log, step + +gameAfter(log, step).isChanceNode());
  const [playedSan, bestSan] = [turn.played, turn.best].map((moves) => spell(rolled, moves).san);
  return { ...turn, playedSan, bestSan };
}

/** The first is the one that losses are measured from, so that the two never disagree. */
export function listTurns({ log, depth }: Question<"turns">, judge: Judge): Answer<"turns"> {
  const game = gameAfter(log);
  const [best] = bestTurns(game, judge, depth);
  const others = bestTurns(game, judge, depth, SHOWN).filter(
    ({ moves, worth }) => worth <= best.worth && moves.join() !== best.moves.join(),
  );
  return [best, ...others].slice(0, SHOWN.count - 1).map(({ actions, worth }) => ({ ...spell(game, actions), worth }));
}
