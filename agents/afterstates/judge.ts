import { THROW_COUNT } from "../../core/dice.js";
import { recallWinningThrows } from "../../core/king-capture.js";
import type { Position } from "../../core/position.js";
import type { TurnList } from "../../core/turns.js";
import type { Game } from "../../env/game/game.js";
import { newAbility } from "../ability.js";

/** It plays some afterstates in turn, and shows each to `look`, which must not keep it. */
export type EachAfterstate = (look: (game: Game, position: Position) => void) => void;

/**
 * What a network says of afterstates. A value is from -1 to 1 for the side that is about to roll, given that its roll
 * does not take the king. That chance is known exactly, so no network need learn it.
 */
export interface Judge {
  /** A quick value for the end of each turn, by which most are spared a closer look. It is good until the next call. */
  guess?: (forEach: EachAfterstate, position: Position, turns: TurnList) => Float32Array;
  values: (forEach: EachAfterstate) => Float32Array;
}

type Valuer = (games: Game[]) => { value: number }[];

/** From a policy-value network. `overRolls` gives its mean over the 56 rolls, and `atOnce` its value with no dice at all. */
export function judgeByRolls(overRolls: Valuer, atOnce: Valuer): Judge {
  return {
    guess(forEach) {
      const games: Game[] = [];
      forEach((game) => games.push(game.withoutTurnLimit()));
      return Float32Array.from(atOnce(games), ({ value }) => value);
    },
    values(forEach) {
      const values: number[] = [];
      forEach((game, position) => {
        const risk = recallWinningThrows(position) / THROW_COUNT;
        values.push(risk < 1 ? (overRolls([game.withoutTurnLimit()])[0].value - risk) / (1 - risk) : 1);
      });
      return Float32Array.from(values);
    },
  };
}

export interface Judging {
  judge: Judge;
  /** The one that the agent plays at. */
  depth: number;
}

/** Agents that are networks can judge. */
export const { give: withJudge, of: judgingOf } = newAbility<Judging>();
