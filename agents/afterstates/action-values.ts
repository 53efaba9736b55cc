import { InputError } from "../../core/errors.js";
import type { Game } from "../../env/game/game.js";
import { bestTurns, judgeTurn } from "./best-turns.js";
import { type Judging, type MoveComparison, type MoveJudge, moveJudgeOf, turnJudgeOf } from "./judge.js";

// The value of a legal action: the best worth among the whole turns that begin with it.

export interface ActionValues {
  /** The legal actions, in order. */
  actions: number[];
  /** For each, the mover's expected score after it, from 0 to 1. */
  values: number[];
}

function diceValues(played: Game, { judge, depth }: NonNullable<Judging["turns"]>): number[] {
  const game = played.withoutTurnLimit();
  const { play } = game;
  const { turns } = play.state;
  return game.legalActions().map((action) => {
    const withRest = play.after([action], () =>
      play.state.turns > turns || game.result() ? undefined : bestTurns(game, judge, depth)[0],
    );
    const moves = play.codec.isMove(action) ? [play.codec.decode(action, game.player())] : [];
    return (withRest ?? judgeTurn(game, judge, moves, depth)).worth;
  });
}

/** For games of one variant that go on, and whose dice are rolled. */
export async function valuesOfActions(games: Game[], judging: Judging): Promise<ActionValues[]> {
  if (games.some((game) => game.isChanceNode()))
    throw new InputError("Before the roll there is no action to choose, so roll first");
  const values =
    games.at(0)?.variant === "standard"
      ? await moveJudgeOf(judging).valuesOf(games)
      : games.map((game) => diceValues(game, turnJudgeOf(judging)));
  return games.map((game, nth) => ({ actions: game.legalActions(), values: values[nth] }));
}

export async function compareMove(game: Game, played: number, judge: MoveJudge): Promise<MoveComparison> {
  if (judge.compare) return judge.compare(game, played);
  const actions = game.legalActions();
  const [values] = await judge.valuesOf([game]);
  const bestWorth = Math.max(...values);
  return { best: actions[values.indexOf(bestWorth)], bestWorth, worth: values[actions.indexOf(played)] };
}

/** A judge of standard chess from the value, from -1 to 1 for its mover, of the position after each move. All go into one batch. */
export function judgeByValues(
  valuesOf: (games: Game[]) => { value: number }[] | Promise<{ value: number }[]>,
): MoveJudge {
  return {
    async valuesOf(games) {
      const children = games.map((game) =>
        game.legalActions().map((action) => {
          const after = game.withoutTurnLimit();
          after.apply(action);
          return after;
        }),
      );
      const judged = await valuesOf(children.flat().filter((after) => !after.result()));
      let next = 0;
      return children.map((some) =>
        some.map((after) => (1 - (after.result()?.rewards[after.player()] ?? judged[next++].value)) / 2),
      );
    },
  };
}
